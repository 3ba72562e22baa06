// The two unimodular moves that reductions are made of, applied to all lanes at once. A lane that
// takes no part keeps its values exactly, so no result depends on its neighbours.
#pragma once

#include "kernels/factor/basis.hpp"

namespace nearplane::NEARPLANE_TARGET {

// Starts the transform as the permutation that sorting applied.
template <class S, int N>
void start_transform(Basis<S, N>& basis) {
  using V = LanesOf<S>;
  for (int j = 0; j < basis.size(); ++j) {
    const V origin = basis.order[j];
    for (int i = 0; i < basis.size(); ++i) {
      basis.coordinates(j)[i] = scalar<S>(origin == Real<V>(i) ? splat<V>(1) : V{});
    }
  }
}

// Vector k -= multiple * vector i, for i < k.
template <class S, int N>
NEARPLANE_INLINE void subtract_vector(Basis<S, N>& basis, int k, int i, S multiple) {
  basis.at(i, k) = basis.at(i, k) - multiple;
  subtract_multiple(basis.column(k), multiple, basis.column(i), i);
  subtract_multiple(basis.coordinates(k), multiple, basis.coordinates(i), basis.size());
}

// In the lanes of `mask`: vector k -= multiple * vector k-1, then the two change places.
template <class S, int N, class V = LanesOf<S>>
NEARPLANE_INLINE void exchange_vectors(Basis<S, N>& basis, int k, S multiple, Mask<V> mask) {
  const int n = basis.size();
  const auto exchange = [&](S* first, S* second, int count) {
    for (int i = 0; i < count; ++i) {
      const S a = first[i], b = second[i];
      first[i] = select(mask, subtract_product(b, multiple, a), a);
      second[i] = select(mask, a, b);
    }
  };
  const S mu = basis.at(k - 1, k) - multiple;
  const V earlier = basis.length2[k - 1], later = basis.length2[k];
  const V merged = later + norm(mu) * earlier;
  const V inverse = 1 / merged, one = splat<V>(1);

  // Rows k-1 and k turn by this matrix. The textbook update is shorter, but it cancels badly
  // when the later vector is much shorter than the earlier.
  const S keep_upper = select(mask, conj(mu) * (earlier * inverse), scalar<S>(one));
  const V from_lower = mask ? later * inverse : V{};
  const V from_upper = mask ? one : V{};
  const S keep_lower = select(mask, S{} - mu, scalar<S>(one));
  const auto turn = [&](S* column) {
    const S upper = column[k - 1], lower = column[k];
    column[k - 1] = add_product(lower * from_lower, keep_upper, upper);
    column[k] = add_product(upper * from_upper, keep_lower, lower);
  };

  basis.length2[k - 1] = mask ? merged : earlier;
  basis.length2[k] = mask ? earlier * from_lower : later;
  basis.at(k - 1, k) = select(mask, keep_upper, basis.at(k - 1, k));
  for (int j = k + 1; j < n; ++j) turn(basis.column(j));
  for (int t = 0; t < basis.targets; ++t) turn(basis.target(t));
  exchange(basis.column(k - 1), basis.column(k), k - 1);
  exchange(basis.coordinates(k - 1), basis.coordinates(k), n);
}

// Makes every coefficient of vector k at most 1/2 in each part.
template <class S, int N, class V = LanesOf<S>>
NEARPLANE_INLINE void size_reduce_vector(Basis<S, N>& basis, int k, Mask<V> mask) {
  for (int i = k - 1; i >= 0; --i) {
    const S multiple = select(mask, round(basis.at(i, k)), S{});
    if (any(norm(multiple) > 0)) subtract_vector(basis, k, i, multiple);
  }
}

template <class S, int N, class V = LanesOf<S>>
void size_reduce(Context& context, Basis<S, N>& basis, Mask<V> mask) {
  for (int k = 1; k < basis.size(); ++k) {
    size_reduce_vector(basis, k, mask);
    if (!N) context.spend(k * basis.size());
  }
}

// Reduces each vector against the one before it only.
template <class S, int N, class V = LanesOf<S>>
void size_reduce_neighbours(Basis<S, N>& basis, Mask<V> mask) {
  for (int k = 1; k < basis.size(); ++k) {
    subtract_vector(basis, k, k - 1, select(mask, round(basis.at(k - 1, k)), S{}));
  }
}

}  // namespace nearplane::NEARPLANE_TARGET
