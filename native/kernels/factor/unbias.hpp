// A regularized estimate is shrunk towards the centre. These gains undo that.
#pragma once

#include "kernels/factor/basis.hpp"

namespace nearplane::NEARPLANE_TARGET {

// Column k of the regulariser, with rows and columns in sorted order.
template <class S, int N>
void sorted_penalty_column(const Plan& plan, const Basis<S, N>& basis, int k, S* column) {
  using V = LanesOf<S>;
  const int n = basis.size();
  for (int i = 0; i < n; ++i) {
    column[i] = scalar<S>(splat<V>(i == k));
    for (int lane = 0; plan.penalty.shape && lane < width<V>; ++lane) {
      const int entry = int(basis.order[i][lane]) * n + int(basis.order[k][lane]);
      for (int part = 0; part < parts<S>; ++part) {
        reals(column + i)[part][lane] = Real<V>(plan.penalty.shape[2 * entry + part]);
      }
    }
  }
}

// Estimate k is (1 - b) u[k] plus other terms. With P the regulariser, b is entry (k, k) of
// inverse(M' D) P under cancellation, and of inverse(M' D M) P under rounding.
// Returns the lanes in which 1 - b has lost most of its digits.
template <class S, int N, class V = LanesOf<S>>
Mask<V> set_gains(Context& context, Basis<S, N>& basis, S* scratch) {
  const Plan& plan = context.plan;
  const int n = basis.size();
  const bool linear = is_linear(plan.search);
  Mask<V> imprecise{};
  for (int k = 0; k < n; ++k) {
    V shrinkage = 1 / basis.length2[k];
    if (linear || plan.penalty.shape) {
      sorted_penalty_column(plan, basis, k, scratch);
      basis.solve_lower(scratch, plan.penalty.shape ? 0 : k);
      for (int i = k; i < n; ++i) scratch[i] = scratch[i] * (1 / basis.length2[i]);
      if (linear) basis.solve_upper(scratch, k);
      shrinkage = real(scratch[k]);
      if (!N) context.spend(n * n);
    }
    const V signal = 1 - shrinkage * basis.summary->penalty;
    imprecise |= ~(signal > epsilon<V> * 4096);
    // Only a regulariser that mixes the coordinates can really turn an estimate round.
    const Mask<V> turned = plan.penalty.shape ? signal < -epsilon<V> : Mask<V>{};
    basis.gain[k] = 1 / (turned ? signal : max(signal, splat<V>(epsilon<V>)));
  }
  return imprecise;
}

}  // namespace nearplane::NEARPLANE_TARGET
