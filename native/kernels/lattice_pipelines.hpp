// The pipelines of nearplane.lattice, where the "channel" is a bare basis.
#pragma once

#include "kernels/factorer.hpp"
#include "kernels/heap.hpp"
#include "kernels/store.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class V>
void store_flags(Context& context, const Tile<V>& tile, Mask<V> flags) {
  store_each<uint8_t>(context.job.status, tile, flags);
  for_each_lane(lane_bits(flags != 0) & tile.lanes(),
                [&](int lane) { report(context.worker, int(flags[lane])); });
}

// Writes each basis's transform, row by row.
template <class S>
class ReducePipeline {
 public:
  using V = LanesOf<S>;

  explicit ReducePipeline(Context& context) : factorer_(context, 0), context_(context) {}

  unsigned run(const Tile<V>& tile) {
    Basis<S>& basis = factorer_.basis;
    const int n = basis.size();
    factorer_.load(tile);
    factorer_.factor_carefully(false);
    basis.raise(factorer_.channel.invalid, invalid_input);
    factorer_.reducer.run(basis.flags() == 0, true);

    const Addresses<V> to = tile.locate(context_.job.coordinates);
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n * parts<S>; ++j) {
        const V entry = reals(basis.coordinates(j / parts<S>) + i)[j % parts<S>];
        scatter<double>(to, (i * n * parts<S> + j) * int(sizeof(double)), tile.count(), entry);
      }
    }
    store_each<int32_t>(context_.job.iterations, tile, to_integer(basis.summary->iterations));
    store_flags(context_, tile, basis.flags());
    return 0;
  }

 private:
  Factorer<S, 0> factorer_;
  Context& context_;
};

// Writes, in no order, as many of the closest points within a radius as the output holds. The
// basis is searched as it is given.
template <class S>
class ListPipeline {
 public:
  using V = LanesOf<S>;

  explicit ListPipeline(Context& context)
      : factorer_(context, 1),
        tree_(context, context.plan.code.size * parts<S>),
        capacity_(context.job.coordinates.entries / tree_.size),
        cheapest_(context, capacity_),
        context_(context) {}

  unsigned run(const Tile<V>& tile) {
    const Job& job = context_.job;
    Channel<S>& channel = factorer_.channel;
    Basis<S>& basis = factorer_.basis;
    factorer_.load(tile);
    channel.load_target(tile, basis.summary->y_scale);
    factorer_.factor_carefully(true);
    basis.raise(channel.invalid, invalid_input);

    const V off_span = energy(channel.columns + basis.size() * channel.stride, channel.rows);
    const V radius = basis.summary->noise * (1 / context_.plan.noise_share) - off_span;
    const V independent = capacity_ == 1 ? independent_levels(basis) : V{};
    const Addresses<V> to = tile.locate(job.coordinates);
    Mask<V> flags = basis.flags(), found{};
    for_each_lane(tile.lanes() & lane_bits(flags == 0), [&](int lane) {
      extract_lane(basis, basis.target(), lane, 0, tree_);
      tree_.independent = int(independent[lane]) * parts<S>;
      if (!list(radius[lane], to.of[lane])) flags[lane] = budget_hit;
      found[lane] = cheapest_.size();
    });
    store_each<int64_t>(job.found, tile, found);
    store_flags(context_, tile, flags);
    return 0;
  }

 private:
  bool list(double radius, intptr_t slots) {
    const int64_t bytes = tree_.size * int64_t{sizeof(double)};
    cheapest_.clear();
    tree_.nodes = 0;
    tree_.max_nodes = context_.plan.max_nodes;
    return tree_.template enumerate<false>(radius, [&](double cost) {
      void* slot = reinterpret_cast<void*>(slots + cheapest_.admit(cost) * bytes);
      __builtin_memcpy(slot, tree_.point, size_t(bytes));
      if (!cheapest_.full()) return radius;
      return context_.job.stop_when_full ? -1 : cheapest_.dearest();
    });
  }

  Factorer<S, 0> factorer_;
  Tree<V> tree_;
  int capacity_;
  Cheapest cheapest_;
  Context& context_;
};

}  // namespace nearplane::NEARPLANE_TARGET
