// The stages in order, for hard decisions in a lattice. A pipeline's run() takes a tile and returns
// the lanes that must go through its careful twin.
#pragma once

#include "kernels/pipelines/factorer.hpp"
#include "kernels/search/finisher.hpp"

namespace nearplane::NEARPLANE_TARGET {

// Each vector has a channel of its own.
template <class S, int N, bool careful>
class FreshPipeline {
 public:
  using V = LanesOf<S>;

  explicit FreshPipeline(Context& context)
      : factorer_(context, 1, careful),
        finisher_(context, factorer_.basis, factorer_.box, careful),
        context_(context) {}

  unsigned run(const Tile<V>& tile) {
    Channel<S>& channel = factorer_.channel;
    Basis<S, N>& basis = factorer_.basis;
    factorer_.load(tile);
    channel.load_target(tile, basis.summary->y_scale);

    Mask<V> imprecise = careful ? Mask<V>{} : factorer_.hopeless();
    if (!(tile.lanes() & ~lane_bits(imprecise))) return tile.lanes();
    imprecise |= factorer_.template factor<careful>();
    imprecise |= factorer_.choose_basis(~(imprecise | channel.invalid), careful, basis.target());
    const V margin =
        metric_error(context_.plan, basis.summary->longest, channel.roundoff, channel.y_energy);
    return finisher_.run(tile, basis.target(), {channel.invalid, imprecise, margin});
  }

 private:
  Factorer<S, N> factorer_;
  Finisher<S, N> finisher_;
  Context& context_;
};

// A prepared basis has one target for each row of y, and a last one for the centre. The target
// of any y is then a matrix product.
template <class S>
int prepared_targets(const Plan& plan, int receivers) {
  return plan.code.blocks * receivers * plan.code.slots * 2 / parts<S> + 1;
}

// Factors and reduces channels, always carefully, and caches the result.
template <class S>
class PreparePipeline {
 public:
  using V = LanesOf<S>;

  explicit PreparePipeline(Context& context)
      : factorer_(context, prepared_targets<S>(context.plan, context.job.receivers), true),
        context_(context) {}

  unsigned run(const Tile<V>& tile) {
    const Job& job = context_.job;
    const Code& code = context_.plan.code;
    Channel<S>& channel = factorer_.channel;
    Basis<S>& basis = factorer_.basis;
    factorer_.load(tile);
    make_filters(context_, channel.columns, factorer_.factor_carefully(false), channel.stride,
                 basis);

    S* offset = basis.target(channel.rows);
    for (int k = 0; k < basis.size(); ++k) {
      if (job.coloured) {
        channel.whitener.apply_adjoint(channel.complex_column(k), code.blocks, code.slots);
      }
      S* filter = channel.columns + k * channel.stride;
      clear_where(channel.invalid, filter, channel.rows);
      for (int r = 0; r < channel.rows; ++r) basis.target(r)[k] = conj(filter[r]);
      offset[k] = S{};
    }
    basis.summary->whitening = job.coloured ? channel.whitener.energy_growth() : splat<V>(1);
    basis.raise(channel.invalid, invalid_input);
    factorer_.choose_basis(~Mask<V>{}, true, offset);

    scatter_adjacent<double>(tile.locate(job.factorizations), tile.count(), basis.storage,
                             job.factorizations.entries);
    if (any(channel.invalid)) report(context_.worker, invalid_input);
    return 0;
  }

 private:
  Factorer<S, 0> factorer_;
  Context& context_;
};

// Decodes with cached factorizations: O(n^2) a vector before any tree search.
template <class S, int N, bool careful>
class PreparedPipeline {
 public:
  using V = LanesOf<S>;

  explicit PreparedPipeline(Context& context)
      : basis_(context, prepared_targets<S>(context.plan, context.job.receivers)),
        box_(context),
        finisher_(context, basis_, box_, careful),
        context_(context),
        y_(context.array<Complex<V>>(context.job.y.entries)),
        target_(context.array<S>(basis_.size())) {}

  unsigned run(const Tile<V>& tile) {
    const Plan& plan = context_.plan;
    const int n = basis_.size(), rows = basis_.targets - 1;
    load_factorizations(tile);
    const Summary<V>& summary = *basis_.summary;
    const Mask<V> invalid = load_received(context_.job, tile, summary.y_scale, y_);

    const S* y = reinterpret_cast<const S*>(y_);
    for (int k = 0; k < n; ++k) target_[k] = basis_.target(rows)[k];
    for (int r = 0; r < rows; ++r) {
      const S sample = y[r];
      const S* filter = basis_.target(r);
      for (int k = 0; k < n; ++k) target_[k] = add_product(target_[k], filter[k], sample);
    }
    context_.spend(n * rows);

    const V y_energy = energy(y, rows) * summary.whitening;
    const Mask<V> imprecise = out_of_range(summary) | distrust_filters(plan, basis_, y_energy);
    const V margin = metric_error(plan, summary.longest, splat<V>(epsilon<V>), y_energy);
    return finisher_.run(tile, target_, {invalid, imprecise, margin});
  }

 private:
  // Tiles that share their channels follow one another, so most need no load.
  void load_factorizations(const Tile<V>& tile) {
    const Operand& factorizations = context_.job.factorizations;
    const Addresses<V> from = tile.locate(factorizations);
    intptr_t changed = 0, mixed = 0;
    for (int lane = 0; lane < width<V>; ++lane) {
      changed |= from.of[lane] ^ loaded_.of[lane];
      mixed |= from.of[lane] ^ from.of[0];
    }
    if (!changed) return;
    loaded_ = from;
    if (mixed)
      gather_adjacent<double>(from, factorizations.end, factorizations.entries, basis_.storage, 1);
    for (int i = 0; !mixed && i < factorizations.entries; ++i) {
      basis_.storage[i] = splat<V>(read<double>(from.of[0] + i * intptr_t(sizeof(double))));
    }
    box_.arrange(basis_.order);
  }

  Basis<S, N> basis_;
  Box<S> box_;
  Finisher<S, N> finisher_;
  Context& context_;
  Complex<V>* y_;
  S* target_;
  Addresses<V> loaded_{};
};

}  // namespace nearplane::NEARPLANE_TARGET
