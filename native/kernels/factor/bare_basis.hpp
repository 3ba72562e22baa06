// Loads and factors a lattice basis that is no channel: it has no code, noise or regulariser, and
// a real one has no imaginary rows.
#pragma once

#include "kernels/factor/orthogonalize.hpp"
#include "kernels/io/gather.hpp"

namespace nearplane::NEARPLANE_TARGET {

// The basis and the target are adjacent, finite doubles, complex just if S is.
template <class S>
class BareBasis {
 public:
  using V = LanesOf<S>;

  BareBasis(Context& context, int targets)
      : basis(context, targets),
        context_(context),
        rows_(context.job.receivers),
        stride_(rows_ | 1),  // odd, so that columns do not compete for the same cache sets
        row_(context.array<S>(basis.size())),
        columns_(context.array<S>(int64_t{stride_} * (basis.size() + 1))) {}

  void factor(const Tile<V>& tile) {
    const Job& job = context_.job;
    const int n = basis.size();
    context_.used_lanes = tile.lanes();
    basis.summary->clear();

    V largest{};
    Addresses<V> from = tile.locate(job.h);
    for (int r = 0; r < rows_; ++r) {
      gather_adjacent<double>(from, job.h.end, n * parts<S>, reals(row_), 1);
      largest = max(peak(reals(row_), n * parts<S>), largest);
      for (int j = 0; j < n; ++j) column(j)[r] = row_[j];
      for (intptr_t& address : from.of) address += n * parts<S> * intptr_t{sizeof(double)};
    }
    if (basis.targets) {
      gather_adjacent<double>(tile.locate(job.y), job.y.end, rows_ * parts<S>, reals(column(n)), 1);
    }
    basis.summary->y_scale = normalizer(largest);
    for (int j = 0; j < n + basis.targets; ++j) scale(column(j), basis.summary->y_scale, rows_);
    orthogonalize(context_, columns_, rows_, stride_, basis.targets, context_.plan.sort, basis);
  }

  // The squared distance from the target to the span of the basis.
  V off_span() const { return energy(column(basis.size()), rows_); }

  Basis<S> basis;

 private:
  S* column(int j) const { return columns_ + j * stride_; }

  Context& context_;
  int rows_, stride_;
  S* row_;
  S* columns_;
};

}  // namespace nearplane::NEARPLANE_TARGET
