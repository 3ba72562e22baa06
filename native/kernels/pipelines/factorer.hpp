// From a tile of channels to its basis: the stages that every pipeline starts with.
#pragma once

#include "kernels/factor/box.hpp"
#include "kernels/factor/channel.hpp"
#include "kernels/factor/trust.hpp"
#include "kernels/factor/unbias.hpp"
#include "kernels/reduce/reduce.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class S, int N>
class Factorer {
 public:
  using V = LanesOf<S>;

  Factorer(Context& context, int targets, bool careful)
      : channel(context, careful),
        basis(context, targets),
        box(context),
        reducer(context, basis),
        scratch(context.array<S>(basis.size())),
        context_(context) {}

  void load(const Tile<V>& tile) {
    context_.used_lanes = tile.lanes();
    basis.summary->clear();
    channel.load(tile, *basis.summary);
  }

  // The lanes that would fail distrust_gram, as far as that is known before factoring. With fewer
  // rows than columns, the least eigenvalue is the regulariser's weight.
  Mask<V> hopeless() const {
    const Plan& plan = context_.plan;
    if (N || !is_large(plan) || !has_white_penalty(plan) || channel.rows >= basis.size()) {
      return Mask<V>{};
    }
    constexpr Real<V> leeway = 2;  // that test estimates the eigenvalue from above
    const V penalty = basis.summary->penalty, first = energy(channel.columns, channel.rows);
    return leeway * penalty < needed_eigenvalue(plan, first, channel.roundoff, channel.y_energy);
  }

  // Factors the channel together with its target. Returns the imprecise lanes.
  template <bool careful>
  Mask<V> factor() {
    return factor<careful>([&](auto take) {
      for_each_product(context_, channel.columns, basis.size() + 1, channel.rows, channel.stride,
                       take);
    });
  }

  // The same, for a Gram matrix whose entries for_each(take) gives.
  template <bool careful, class Entries>
  Mask<V> factor(Entries for_each) {
    if constexpr (careful) {
      factor_carefully(true);
      return Mask<V>{};
    }
    factor_gram(context_, for_each, basis);
    return channel.imprecise | out_of_range(*basis.summary) |
           distrust_gram(context_, basis, channel.roundoff, channel.y_energy, scratch);
  }

  // Returns the row count, the regulariser's included.
  int factor_carefully(bool with_target) {
    const Plan& plan = context_.plan;
    const V* penalty = &basis.summary->penalty;
    if (with_target && is_large(plan) && has_white_penalty(plan)) {
      orthogonalize(context_, channel.columns, channel.rows, channel.stride, 1, plan.sort, basis,
                    penalty);
      return channel.rows + basis.size();
    }
    const int rows = stack_penalty(plan, channel.columns, channel.rows, channel.stride, *penalty);
    orthogonalize(context_, channel.columns, rows, channel.stride, with_target, plan.sort, basis);
    const double equations = channel.samples / plan.noise_share;
    if (!regularizes(plan) && equations < basis.size() * parts<S>)
      basis.raise(~Mask<V>{}, singular);
    return rows;
  }

  // Reduces the lanes of `wanted`, or else sets the gains. A reduction mixes the coordinates, so
  // the centre is first added to `offset`, a target. Returns the imprecise lanes.
  Mask<V> choose_basis(Mask<V> wanted, bool careful, S* offset) {
    const Plan& plan = context_.plan;
    box.arrange(basis.order);
    if (plan.unbias) return set_gains(context_, basis, scratch);
    if (!reduces(plan) && only_slices(plan.search)) return Mask<V>{};
    for (int k = 0; k < basis.size(); ++k) scratch[k] = box.centre[k];
    basis.multiply_upper(scratch);
    for (int k = 0; k < basis.size(); ++k) offset[k] = offset[k] + scratch[k];
    if (reduces(plan)) reducer.run(wanted & (basis.flags() == 0), careful);
    return Mask<V>{};
  }

  Channel<S> channel;
  Basis<S, N> basis;
  Box<S> box;
  Reducer<S, N> reducer;
  S* scratch;

 private:
  Context& context_;
};

}  // namespace nearplane::NEARPLANE_TARGET
