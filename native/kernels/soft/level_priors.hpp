// The a priori cost of each level of each coordinate of a box, and slicing that heeds them.
#pragma once

#include "kernels/soft/bit_metrics.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class V>
class LevelPriors {
 public:
  LevelPriors(Context& context, const BitMetrics<V>& metrics)
      : levels(metrics.alphabet.largest),
        metrics_(metrics),
        costs_(context.array<V>(metrics.alphabet.count * levels)) {
    update();
  }

  // A level that the coordinate does not have is never chosen.
  void update() {
    for (int i = 0; i < metrics_.alphabet.count; ++i) {
      for (int z = 0; z < levels; ++z) {
        const bool exists = z < metrics_.alphabet.size(i);
        of(i)[z] = exists ? metrics_.prior_cost(i, z) : splat<V>(huge<V>);
      }
    }
  }

  V* of(int coordinate) const { return costs_ + coordinate * levels; }

  const int levels;  // of the coordinate that has the most

 private:
  const BitMetrics<V>& metrics_;
  V* costs_;
};

template <class V>
struct Sliced {
  V level, prior;
};

// The level z with the least curvature z^2 - 2 slope z + priors[z].
template <class V>
NEARPLANE_INLINE Sliced<V> slice_with_priors(V curvature, V slope, const V* priors, int levels) {
  Sliced<V> best{V{}, priors[0]};
  V lowest = priors[0], z{};
  for (int level = 1; level < levels; ++level) {
    z += 1;
    const V cost = z * (curvature * z - 2 * slope) + priors[level];
    const Mask<V> better = cost < lowest;
    lowest = min(cost, lowest);
    best = {better ? z : best.level, better ? priors[level] : best.prior};
  }
  return best;
}

}  // namespace nearplane::NEARPLANE_TARGET
