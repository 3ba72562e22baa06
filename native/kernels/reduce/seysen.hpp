// Seysen's reduction: adds a multiple of one vector to another for as long as that lowers the sum
// over k of |b[k]|^2 |dual b[k]|^2.
#pragma once

#include "kernels/reduce/lll.hpp"
#include "kernels/reduce/vectors.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class S, int N, class V = LanesOf<S>>
void seysen(Context& context, Vectors<S, N>& vectors, Mask<V> active, Budget<V>& budget) {
  Basis<S, N>& basis = vectors.basis;
  const int n = basis.size();
  const auto dual = [&](int j) { return vectors.spare + j * n; };
  V *length2 = vectors.lengths, *dual_length2 = length2 + n;
  vectors.unpack();
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i < n; ++i) dual(j)[i] = scalar<S>(splat<V>(i == j));
    basis.solve_lower(dual(j), j);
    for (int i = j; i < n; ++i) dual(j)[i] = dual(j)[i] * (1 / real(vectors[i][i]));
    length2[j] = energy(vectors[j], n);
    dual_length2[j] = energy(dual(j), n);
    context.spend(n * n);
  }

  const Real<V> clearly = 1 - usable_delta<V>(1);
  while (any(active)) {
    Mask<V> moved{};
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) {
        if (i == j) continue;
        const S ideal = dot(dual(i), dual(j), n) * (Real<V>(0.5) / dual_length2[j]) -
                        dot(vectors[i], vectors[j], n) * (Real<V>(0.5) / length2[i]);
        const Mask<V> gains = norm(ideal) - norm(ideal - round(ideal)) > clearly;
        const Mask<V> granted = budget.grant(active & gains, 1);
        if (!any(granted)) continue;
        const S multiple = select(granted, round(ideal), S{});
        subtract_multiple(vectors[j], S{} - multiple, vectors[i], n);
        subtract_multiple(basis.coordinates(j), S{} - multiple, basis.coordinates(i), n);
        subtract_multiple(dual(i), conj(multiple), dual(j), n);
        length2[j] = granted ? energy(vectors[j], n) : length2[j];
        dual_length2[i] = granted ? energy(dual(i), n) : dual_length2[i];
        moved |= granted;
      }
      context.spend(n * n);
    }
    active = moved;
  }
  vectors.pack();
}

}  // namespace nearplane::NEARPLANE_TARGET
