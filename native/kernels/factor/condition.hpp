// Extreme eigenvalues of a factored Gram matrix, by power iteration.
#pragma once

#include "kernels/factor/triangle.hpp"
#include "kernels/io/context.hpp"

namespace nearplane::NEARPLANE_TARGET {

// Rayleigh quotient of the operator B' W B after `rounds` applications; x is scratch.
template <class S, class Forward, class Weight, class Back>
LanesOf<S> dominant_eigenvalue(Context& context, int n, S* x, int rounds, Forward forward,
                               Weight weight, Back back) {
  using V = LanesOf<S>;
  // Multiples of the golden ratio: a start that no structured matrix is likely to annihilate.
  for (int i = 0; i < n * parts<S>; ++i) {
    reals(x)[i] = splat<V>(((i + 1) * 40503u & 0xffff) / 65536.0 - 0.3);
  }
  V quotient{};
  for (int round = 0; round < rounds; ++round) {
    forward(x);
    V half_way{};
    for (int k = 0; k < n; ++k) {
      const V factor = weight(k);
      half_way += norm(x[k]) * factor;
      x[k] = x[k] * factor;
    }
    back(x);
    const V length2 = energy(x, n);
    quotient = length2 / half_way;
    scale(x, normalizer(peak(reals(x), n * parts<S>)), n);
    context.spend(n * n);
  }
  return quotient;
}

// From above. One round is right to within a small factor.
template <class S, int N>
LanesOf<S> least_eigenvalue(Context& context, const Triangle<S, N>& t, S* scratch, int rounds) {
  return 1 / dominant_eigenvalue(
                 context, t.size(), scratch, rounds, [&](S* x) { t.solve_lower(x); },
                 [&](int k) { return 1 / t.length2[k]; }, [&](S* x) { t.solve_upper(x); });
}

// The squared 2-norm condition number of the basis, from below, to within a few per cent.
template <class S, int N>
LanesOf<S> squared_condition(Context& context, const Triangle<S, N>& t, S* scratch) {
  constexpr int rounds = 24;
  const auto largest = dominant_eigenvalue(
      context, t.size(), scratch, rounds, [&](S* x) { t.multiply_upper(x); },
      [&](int k) { return t.length2[k]; }, [&](S* x) { t.multiply_lower(x); });
  return largest / least_eigenvalue(context, t, scratch, rounds);
}

}  // namespace nearplane::NEARPLANE_TARGET
