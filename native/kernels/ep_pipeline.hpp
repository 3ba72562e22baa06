// The pipeline of expectation propagation, which needs the Gram matrix but no basis.
#pragma once

#include "kernels/channel.hpp"
#include "kernels/ep.hpp"
#include "kernels/gram.hpp"
#include "kernels/trust.hpp"

namespace nearplane::NEARPLANE_TARGET {

// It has no careful form but double precision, in which the noise is held above rounding errors.
template <class S>
class EpPipeline {
 public:
  using V = LanesOf<S>;
  using T = Real<V>;

  explicit EpPipeline(Context& context)
      : channel_(context),
        tally_(context),
        propagation_(context, tally_),
        reporter_(context),
        context_(context),
        z_(context.array<V>(context.plan.code.size * parts<S>)) {}

  unsigned run(const Tile<V>& tile) {
    const Plan& plan = context_.plan;
    Summary<V> summary{};
    channel_.load(tile, summary);
    channel_.load_target(tile, summary.y_scale);
    Mask<V> invalid = channel_.invalid, doubtful = channel_.doubtful | out_of_range(summary);
    tally_.load(tile, invalid, doubtful);

    V longest{};
    for (int j = 0; j < plan.code.size; ++j)
      longest = max(energy(column(j), channel_.rows), longest);
    const V nats = nats_per_unit(plan, summary.noise, longest, channel_.y_energy);
    set_likelihood(2 * nats);
    const V widest = propagation_.run();

    const V error = metric_error(plan, longest, channel_.roundoff, channel_.y_energy);
    const V reach = sqrt(channel_.y_energy / (longest + tiny<V>)+T(plan.code.peak_energy + 1));
    doubtful |= ~(channel_.roundoff * longest * reach * nats * widest < tolerance<V>);
    if (tally_.bits) doubtful |= distrust_llrs(error, nats);
    if (!is_single<V>) doubtful = Mask<V>{};

    tally_.to_coordinates(z_);
    tally_.store_llrs(tile, invalid);
    store_each<int32_t>(context_.job.iterations, tile, Mask<V>{} + plan.rounds);
    return reporter_.run(tile, z_, Mask<V>{}, invalid, doubtful);
  }

 private:
  const S* column(int j) const { return channel_.columns + j * channel_.stride; }

  // The real Gram matrix, over the noise. A shaped codebook adds its Gaussian prior.
  void set_likelihood(V weight) {
    const Penalty& penalty = context_.plan.penalty;
    const int n = context_.plan.code.size;
    const double strength = penalty.weight / context_.plan.noise_share;
    for_each_product(context_, channel_.columns, n + 1, channel_.rows, channel_.stride,
                     [&](int i, int j, S product) {
                       S entry = product * weight;
                       if (j == n) {
                         if (i < n) reinterpret_cast<S*>(propagation_.evidence)[i] = entry;
                         return;
                       }
                       const S prior = penalty.shape
                                           ? splat_pair<S>(penalty.shape + 2 * (i * n + j))
                                           : scalar<S>(splat<V>(i == j));
                       entry = entry + prior * splat<V>(strength);
                       Marginals<V>& gaussian = propagation_.gaussian;
                       if constexpr (parts<S> == 1) gaussian.at(j, i) = entry;
                       if constexpr (parts<S> == 2) {
                         gaussian.at(2 * j, 2 * i) = gaussian.at(2 * j + 1, 2 * i + 1) = entry.re;
                         gaussian.at(2 * j + 1, 2 * i) = i < j ? -entry.im : V{};
                         if (i < j) gaussian.at(2 * j, 2 * i + 1) = entry.im;
                       }
                     });
  }

  Channel<S> channel_;
  Tally<V> tally_;
  Propagation<V> propagation_;
  Reporter<V> reporter_;
  Context& context_;
  V* z_;
};

}  // namespace nearplane::NEARPLANE_TARGET
