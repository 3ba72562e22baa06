// The linear MMSE or zero-forcing filter: the mean and covariance of u under a Gaussian prior with
// the variance of the box, or under none.
#pragma once

#include "kernels/factor/normal_equations.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class S, int N>
class Equalizer {
 public:
  using V = LanesOf<S>;

  Equalizer(Context& context, bool regularized)
      : prior_precision(context, context.plan.code.size),
        variance(context, context.plan.code.size),
        mean(context, context.plan.code.size),
        context_(context),
        dynamic_size_(context.plan.code.size),
        inverse_pivot_(context, size()),
        factor_(context, size() * size()),
        inverse_(context, size() * size()) {
    const int n = size();
    for (int k = 0; k < n; ++k) {
      // L levels have the variance (L^2 - 1) / 12, and a cost in nats is u^2 over twice that.
      double twice_variance = 0;
      for (int i = k * parts<S>; i < (k + 1) * parts<S>; ++i) {
        const double levels = context.plan.code.top[i] + 1;
        twice_variance += (levels * levels - 1) / 6 / parts<S>;
      }
      prior_precision[k] = splat<V>(regularized ? 1 / twice_variance : 0);
    }
  }

  int size() const { return N ? N : dynamic_size_; }

  // G + P = M' D M, so the covariance is U inverse(D) U', with U the inverse of M.
  NEARPLANE_INLINE void factor(const NormalEquations<S, N>& equations) {
    const int n = size();
    for (int j = 0; j < n; ++j) {
      V pivot = real(equations.at(j, j)) + prior_precision[j];
      for (int i = 0; i < j; ++i) {
        // Until U is worked out, its column holds that of D M.
        S sum = equations.at(i, j);
        for (int k = 0; k < i; ++k) sum = subtract_product(sum, conj(m(k, i)), u(k, j));
        u(i, j) = sum;
        m(i, j) = sum * inverse_pivot_[i];
        pivot -= norm(sum) * inverse_pivot_[i];
      }
      inverse_pivot_[j] = variance[j] = 1 / max(pivot, splat<V>(tiny<V>));
      if (!N) context_.spend(n * n);
    }
    for (int j = 1; j < n; ++j) {
      for (int i = j - 1; i >= 0; --i) {
        S sum = S{} - m(i, j);
        for (int k = i + 1; k < j; ++k) sum = subtract_product(sum, u(i, k), m(k, j));
        u(i, j) = sum;
        variance[i] += norm(sum) * inverse_pivot_[j];
      }
    }
  }

  // For i < j.
  NEARPLANE_INLINE S covariance(int i, int j) const {
    S sum = u(i, j) * inverse_pivot_[j];
    for (int k = j + 1; k < size(); ++k) {
      sum = add_product(sum, u(i, k) * inverse_pivot_[k], conj(u(j, k)));
    }
    return sum;
  }

  NEARPLANE_INLINE void estimate(const S* matched) {
    const int n = size();
    for (int j = 0; j < n; ++j) {
      S sum = matched[j];
      for (int i = 0; i < j; ++i) sum = subtract_product(sum, conj(m(i, j)), mean[i]);
      mean[j] = sum;
    }
    for (int i = n - 1; i >= 0; --i) {
      S sum = mean[i] * inverse_pivot_[i];
      for (int j = n - 1; j > i; --j) sum = subtract_product(sum, m(i, j), mean[j]);
      mean[i] = sum;
    }
  }

  Scratch<V, N> prior_precision;  // the diagonal of P
  Scratch<V, N> variance;         // the diagonal of the covariance: twice that of one real part
  Scratch<S, N> mean;

 private:
  S& m(int i, int j) const { return factor_[j * size() + i]; }
  S& u(int i, int j) const { return inverse_[j * size() + i]; }

  Context& context_;
  const int dynamic_size_;
  Scratch<V, N> inverse_pivot_;
  Scratch<S, N * N> factor_, inverse_;
};

}  // namespace nearplane::NEARPLANE_TARGET
