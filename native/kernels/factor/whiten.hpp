// Coloured noise: factors its covariance and whitens the receive antennas.
#pragma once

#include "kernels/factor/cholesky.hpp"
#include "kernels/io/gather.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class V>
class Whitener {
 public:
  explicit Whitener(Context& context) : context_(context), n_(context.job.receivers) {
    if (!context.job.coloured) return;
    matrix_ = context.array<Complex<V>>(int64_t{n_} * n_);
    weight_ = context.array<V>(n_);
    factor_ = {n_, 0, context.array<V>(n_),
               context.array<Complex<V>>(Triangle<Complex<V>>::entries(n_, 0))};
  }

  void load(const Tile<V>& tile) {
    gather(context_.job.noise, tile, matrix_);
    const V largest = peak(reals(matrix_), 2 * n_ * n_);
    const V unit = normalizer(largest);
    const Mask<V> noiseless = largest == 0;
    variance = noiseless ? V{} : 1 / unit;
    invalid = not_finite(largest);

    for (int j = 0; j < n_; ++j) {
      for (int i = 0; i <= j; ++i) {
        const Complex<V> upper = matrix_[i * n_ + j] * unit, lower = matrix_[j * n_ + i] * unit;
        invalid |= norm(upper - conj(lower)) > Real<V>(asymmetry * asymmetry);
        if (i < j) factor_.at(i, j) = (upper + conj(lower)) * splat<V>(0.5);
        if (i == j) weight_[j] = factor_.length2[j] = noiseless ? splat<V>(1) : upper.re;
      }
    }

    V least_share = splat<V>(1);
    indefinite = Mask<V>{};
    for (int k = 0; k < n_; ++k) {
      const V pivot = factor_.length2[k], diagonal = weight_[k];
      indefinite |= ~((pivot > diagonal * (8 * epsilon<V>)) & (pivot > tiny<V>));
      least_share = min(pivot / diagonal, least_share);
      weight_[k] = 1 / sqrt(max(pivot, splat<V>(tiny<V>)));
      eliminate(factor_, k);
      context_.spend(n_ * n_);
    }
    error_growth = 1 / least_share;
  }

  // Whitens, in place, `blocks` matrices of `columns` columns with one row for each antenna.
  void apply(Complex<V>* matrices, int blocks, int columns) const {
    for (int block = 0; block < blocks; ++block, matrices += n_ * columns) {
      for (int j = 0; j < columns; ++j) factor_.solve_lower(matrices + j, 0, columns);
      for (int i = 0; i < n_; ++i) scale(matrices + i * columns, weight_[i], columns);
    }
  }

  // The adjoint, which makes a filter for whitened signals take raw ones.
  void apply_adjoint(Complex<V>* matrices, int blocks, int columns) const {
    for (int block = 0; block < blocks; ++block, matrices += n_ * columns) {
      for (int i = 0; i < n_; ++i) scale(matrices + i * columns, weight_[i], columns);
      for (int j = 0; j < columns; ++j) factor_.solve_upper(matrices + j, 0, columns);
    }
  }

  // Roughly the most by which apply() multiplies a vector's energy.
  V energy_growth() const { return norm(peak(weight_, n_)); }

  V variance;      // of the whitened noise
  V error_growth;  // how much whitening magnifies rounding errors
  Mask<V> invalid, indefinite;

 private:
  static constexpr double asymmetry = 1e-4;  // allows for a covariance summed in single precision
  Context& context_;
  int n_;
  Complex<V>* matrix_ = nullptr;
  V* weight_ = nullptr;
  Triangle<Complex<V>> factor_{};
};

}  // namespace nearplane::NEARPLANE_TARGET
