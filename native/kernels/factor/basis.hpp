// All that is known of a tile of channels once they are factored and reduced.
//
// It lies in one block of lanes, so the factorization of a prepared channel is cached and loaded
// by transposing that block.
#pragma once

#include "kernels/factor/triangle.hpp"
#include "kernels/io/context.hpp"
#include "kernels/io/properties.hpp"

namespace nearplane::NEARPLANE_TARGET {

// In units in which the largest entry of the channel is about 1.
template <class V>
struct Summary {
  // One by one, as GCC clears the whole with an instruction that is slow to start.
  void clear() {
    y_scale = noise = penalty = longest = growth = whitening = iterations = flags = V{};
  }

  V y_scale;    // takes y to these units
  V noise;      // the variance of one real sample
  V penalty;    // the weight of the regulariser
  V longest;    // the largest squared length of a vector of the unreduced basis
  V growth;     // the largest entry of the transform
  V whitening;  // how much whitening can magnify the energy of y
  V iterations;
  V flags;
};

template <class S, int N = 0>
struct Basis : Triangle<S, N> {
  using V = LanesOf<S>;
  using Triangle<S, N>::size;
  static constexpr int summary_size = sizeof(Summary<V>) / sizeof(V);

  static int factorization_size(const Plan& plan, int extra) {
    const int n = plan.code.size;
    const int scalars = Triangle<S, N>::entries(n, extra) + (reduces(plan) ? n * n : 0);
    return summary_size + 3 * n + scalars * parts<S>;
  }

  Basis(Context& context, int extra) {
    const int n = context.plan.code.size;
    storage = context.array<V>(factorization_size(context.plan, extra));
    summary = reinterpret_cast<Summary<V>*>(storage);
    order = storage + summary_size;
    gain = order + n;
    this->dynamic_size = n;
    this->targets = extra;
    this->length2 = gain + n;
    this->packed = reinterpret_cast<S*>(this->length2 + n);
    transform = this->target(extra);
  }

  // The coordinates of basis vector j in the code's own basis. Only for reduced bases.
  S* coordinates(int j) const { return transform + j * size(); }

  Mask<V> flags() const { return to_integer(summary->flags); }
  void raise(Mask<V> lanes, Flag flag) {
    if (any(lanes)) summary->flags = to_real<V>(flags() | (lanes & int(flag)));
  }

  V* storage;
  Summary<V>* summary;
  V* order;  // which of the code's columns stands in each place after sorting
  V* gain;   // removes the bias of each estimate
  S* transform;
};

}  // namespace nearplane::NEARPLANE_TARGET
