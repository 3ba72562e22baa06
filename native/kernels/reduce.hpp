// The basis stage: applies the plan's reduction within the limits of Theorem 3.
#pragma once

#include "kernels/condition.hpp"
#include "kernels/lll.hpp"
#include "kernels/orthogonalize.hpp"

namespace nearplane::NEARPLANE_TARGET {

// The paper's bound n^2 log_s(condition) + n, s = 1 / sqrt(delta), at the largest condition
// number that the basis can have. The regulariser caps its square at about the SNR, so the limit
// grows with log SNR. A plain basis is capped by the test for dependence.
template <class S, int N, class V = LanesOf<S>>
V iteration_limit(const Plan& plan, const Basis<S, N>& basis) {
  const Real<V> n = Real<V>(basis.size());
  // Counts stay exact in the lanes, and fit the caller's 32-bit integers.
  const V most = splat<V>(is_single<V> ? 1 << 23 : 1 << 30);
  if (plan.max_iterations >= 0) return min(splat<V>(plan.max_iterations), most);
  const V floor = basis.summary->penalty * Real<V>(plan.penalty.least_eigenvalue);
  const V condition2 =
      regularizes(plan) ? n * basis.summary->longest / floor : splat<V>(n / dependent_length2);
  const V bits = to_real<V>(exponent(abs(condition2)) + 1);
  // 1 - delta is a lower bound on ln(1 / delta).
  const Real<V> per_bit = n * n * Real<V>(0.7) / (1 - usable_delta<V>(plan.delta));
  return min(round(bits * per_bit) + n, most);
}

// Reduces the lanes of `wanted`. Those that time out keep a valid, partly reduced basis.
template <class S, int N, class V = LanesOf<S>>
void reduce(Context& context, Basis<S, N>& basis, Mask<V> wanted, bool careful, S* scratch) {
  const Plan& plan = context.plan;
  const int n = basis.size();
  start_transform(basis);

  Mask<V> refused{};
  if (plan.max_condition > 0) {
    const V limit = splat<V>(plan.max_condition);
    refused = wanted & ~(squared_condition(context, basis, scratch) <= limit * limit);
  }
  Budget<V> budget{iteration_limit(plan, basis), V{}, Mask<V>{}};
  const Mask<V> active = budget.grant(wanted & ~refused, n - 1);

  if (careful) size_reduce(context, basis, active);
  lll(context, basis, active, careful ? 1 : 8, budget);
  // Only rounding sees the other coefficients: the other searches cancel them exactly.
  if (plan.reduction != Reduction::effective && plan.search == Search::round) {
    size_reduce(context, basis, active);
  }

  basis.summary->iterations = budget.exhausted ? budget.limit : budget.spent;
  basis.summary->growth = peak(reals(basis.transform), n * n * parts<S>);
  basis.raise(refused | budget.exhausted, budget_hit);
}

}  // namespace nearplane::NEARPLANE_TARGET
