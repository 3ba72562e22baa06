// A basis written out as vectors, for the reductions that do not keep it triangular.
#pragma once

#include "kernels/factor/orthogonalize.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class S, int N>
class Vectors {
 public:
  using V = LanesOf<S>;

  Vectors(Context& context, Basis<S, N>& factored, bool needed)
      : basis(factored),
        spare(context.array<S>(needed ? size() * size() : 0)),
        lengths(context.array<V>(needed ? 2 * size() : 0)),
        context_(context),
        columns_(context.array<S>(needed ? size() * (size() + basis.targets) : 0)) {}

  int size() const { return basis.size(); }
  S* operator[](int j) const { return columns_ + j * size(); }

  void unpack() {
    for (int i = 0; i < size(); ++i) {
      const V length = sqrt(basis.length2[i]);
      for (int j = 0; j < size() + basis.targets; ++j) {
        (*this)[j][i] = i < j ? basis.any_column(j)[i] * length : scalar<S>(i == j ? length : V{});
      }
    }
  }

  // Makes the basis triangular again. It is sorted if a decoder is going to cancel in it.
  void pack() {
    const int n = size();
    const bool sort = context_.plan.search != Search::round;
    orthogonalize(context_, columns_, n, n, basis.targets, sort, basis);
    if (!sort) return;
    for (int i = 0; i < n * n; ++i) spare[i] = basis.transform[i];
    for (int j = 0; j < n; ++j) {
      for (int origin = 0; origin < n; ++origin) {
        const Mask<V> chosen = basis.order[j] == Real<V>(origin);
        if (!any(chosen)) continue;
        S* column = basis.coordinates(j);
        for (int i = 0; i < n; ++i) column[i] = select(chosen, spare[origin * n + i], column[i]);
      }
    }
  }

  Basis<S, N>& basis;
  S* spare;    // size x size, for the reduction's own use
  V* lengths;  // 2 x size, likewise

 private:
  Context& context_;
  S* columns_;
};

}  // namespace nearplane::NEARPLANE_TARGET
