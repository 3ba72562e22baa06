// The pipeline for lists, tables and the soft output of searches in a basis.
#pragma once

#include <new>

#include "kernels/factor/likelihood.hpp"
#include "kernels/pipelines/factorer.hpp"
#include "kernels/soft/candidates.hpp"
#include "kernels/soft/demapper.hpp"
#include "kernels/soft/lord.hpp"
#include "kernels/soft/scorer.hpp"
#include "kernels/soft/soft_search.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class S, bool careful>
class SymbolPipeline {
 public:
  using V = LanesOf<S>;
  using T = Real<V>;

  explicit SymbolPipeline(Context& context)
      : factorer_(context, 1, careful),
        observation_(context, factorer_.channel, careful),
        metrics_(context),
        demapper_(context, metrics_),
        branches_(context, metrics_, metrics_.alphabet.is_finite && !reduces(context.plan)),
        soft_search_(context, branches_, metrics_),
        candidates_(context, factorer_.basis, factorer_.box, branches_),
        scorer_(context, factorer_.channel, metrics_, careful),
        reporter_(context),
        context_(context),
        plan_(context.plan),
        z_(context.array<V>(dimension())) {
    if (plan_.seeded) seeder_ = new (context.array<Seeder>(1)) Seeder(context, metrics_);
  }

  unsigned run(const Tile<V>& tile) {
    const Job& job = context_.job;
    Channel<S>& channel = factorer_.channel;
    Basis<S>& basis = factorer_.basis;
    const Summary<V>& summary = *basis.summary;
    context_.used_lanes = tile.lanes();
    observation_.load(tile, *basis.summary);
    scorer_.load();

    const auto entries = [&](auto take) { observation_.equations.for_each(take); };
    LaneChecks<V> checks{channel.invalid, factorer_.template factor<careful>(entries), V{}};
    metrics_.clear();
    metrics_.load_priors(tile, checks.invalid, checks.imprecise);
    V weight = splat<V>(1);
    if (metrics_.bits || job.equalized.base) {
      weight = nats_per_unit(plan_, summary.noise, summary.longest, channel.y_energy);
      const V error = metric_error(plan_, summary.longest, channel.roundoff, channel.y_energy);
      checks.imprecise |= distrust_llrs(error, weight);
    }
    if (plan_.search == Search::kbest) {
      checks.margin = metric_error(plan_, summary.longest, channel.roundoff, channel.y_energy);
    }
    if (careful) checks.imprecise = Mask<V>{};
    const Mask<V> wanted = ~(checks.imprecise | checks.invalid);
    const Mask<V> imprecise = factorer_.choose_basis(wanted, careful, basis.target());
    if (!careful) checks.imprecise |= imprecise;

    Mask<V> flags = basis.flags();
    if (plan_.search == Search::ml) {
      flags |= search_exactly(tile, weight, checks);
    } else if (is_linear(plan_.search) && branches_.bounded && !job.found.base) {
      demap_linear(tile, weight);
    } else {
      flags |= search_list(tile, weight, checks);
      metrics_.compare_hypotheses();
    }
    if (careful) checks.imprecise = Mask<V>{};
    metrics_.store_llrs(tile, checks.invalid | ((flags & int(singular)) != 0));
    if (reduces(plan_)) store_each<int32_t>(job.iterations, tile, to_integer(summary.iterations));
    return reporter_.run(tile, z_, flags, checks.invalid, checks.imprecise);
  }

 private:
  // LORD on the same tile, whose result the tree search starts from.
  struct Seeder {
    Seeder(Context& context, BitMetrics<V>& metrics)
        : in_nats(context, nullptr, 0, 0), lord(context, metrics) {}

    void run(const NormalEquations<S>& equations, V nats) {
      for (int i = 0; i < equations.entries(); ++i) in_nats.gram[i] = equations.gram[i] * nats;
      for (int i = 0; i < equations.size(); ++i) in_nats.matched[i] = equations.matched[i] * nats;
      lord.set_channel(in_nats);
      lord.run(in_nats.matched);
    }

    NormalEquations<S> in_nats;
    Lord<S, 0> lord;
  };

  int dimension() const { return context_.plan.code.size * parts<S>; }

  Mask<V> search_exactly(const Tile<V>& tile, V weight, const LaneChecks<V>& checks) {
    const Summary<V>& summary = *factorer_.basis.summary;
    const T spread = T(plan_.code.peak_energy - plan_.code.mean_energy);
    const V likely = (T(1.2) * T(dimension()) * summary.noise + summary.penalty * spread) * weight;
    Mask<V> flags{};
    int64_t nodes[width<V>] = {};
    if (seeder_) seeder_->run(observation_.equations, weight);
    for_each_lane(tile.lanes() & ~lane_bits(checks.invalid | checks.imprecise), [&](int lane) {
      branches_.load(factorer_.basis, lane, weight[lane]);
      const bool finished =
          seeder_ ? soft_search_.refine(lane) : soft_search_.run(lane, likely[lane]);
      if (!finished) flags[lane] = budget_hit;
      nodes[lane] = soft_search_.nodes;
    });
    store_each<int64_t>(context_.job.nodes, tile, nodes);
    metrics_.compare_hypotheses();
    metrics_.to_coordinates(z_);
    return flags;
  }

  // Each symbol by itself, from its unbiased estimate and the variance of that. The basis is not
  // sorted.
  void demap_linear(const Tile<V>& tile, V weight) {
    const Basis<S>& basis = factorer_.basis;
    const int n = basis.size();
    S *estimate = basis.target(), *row = factorer_.scratch;
    basis.solve_upper(estimate);
    for (int k = 0; k < n; ++k) {
      for (int i = k; i < n; ++i) row[i] = scalar<S>(splat<V>(i == k));
      basis.solve_lower(row, k);
      V variance{};
      for (int i = k; i < n; ++i) variance += norm(row[i]) / basis.length2[i];
      const V gain = plan_.unbias ? basis.gain[k] : splat<V>(1);
      for (int i = k * parts<S>; i < (k + 1) * parts<S>; ++i) {
        demapper_.estimate[i] = reals(estimate)[i] * gain;
        demapper_.sinr[i] = weight / (variance * abs(gain));
      }
      context_.spend(n * n);
    }
    demapper_.run(tile);
    metrics_.to_coordinates(z_);
  }

  Mask<V> search_list(const Tile<V>& tile, V weight, LaneChecks<V>& checks) {
    const Job& job = context_.job;
    Mask<V> flags = candidates_.search(tile, weight, checks);
    store_each<int64_t>(job.nodes, tile, candidates_.nodes);
    if (job.found.base) return write_list(tile), flags;

    Mask<V> outside{}, none_inside = ~Mask<V>{};
    for (int k = 0; k < candidates_.size; ++k) {
      V* indices = candidates_[k];
      const Mask<V> moved = metrics_.alphabet.is_table ? Mask<V>{} : clip(indices);
      const bool alone = candidates_.size == 1 && !metrics_.bits;
      const V cost = alone ? V{} : scorer_.distance(indices) * weight;
      // Under the paper's boundary rule a point outside the codebook is no candidate.
      const Mask<V> barred = plan_.clip ? Mask<V>{} : moved;
      const Mask<V> better = metrics_.offer(indices, barred ? splat<V>(huge<V>) : cost);
      outside = better ? moved : outside;
      none_inside &= barred;
    }
    if (metrics_.bits) scorer_.offer_neighbours(weight);
    metrics_.to_coordinates(z_);
    if (any(none_inside)) {
      V* own = candidates_[0];
      apply_boundary(plan_, own, dimension());
      for (int i = 0; i < dimension(); ++i) z_[i] = none_inside ? own[i] : z_[i];
    }
    return flags | ((outside | none_inside) & int(outside_codebook));
  }

  Mask<V> clip(V* z) const {
    Mask<V> moved{};
    for (int i = 0; i < dimension(); ++i) {
      const V inside = clamp(z[i], V{}, splat<V>(plan_.code.top[i]));
      moved |= inside != z[i];
      z[i] = inside;
    }
    return moved;
  }

  // For a codebook that only the caller can judge.
  void write_list(const Tile<V>& tile) {
    Addresses<V> to = tile.locate(context_.job.found);
    for (int k = 0; k < candidates_.size; ++k) {
      const V* candidate = candidates_[k];
      for (int i = 0; i < dimension(); ++i)
        z_[i] = clamp(candidate[i], splat<V>(-(1 << 30)), splat<V>(1 << 30));
      scatter_adjacent<int32_t>(to, tile.count(), z_, dimension());
      for (intptr_t& address : to.of) address += dimension() * intptr_t{sizeof(int32_t)};
    }
  }

  Factorer<S, 0> factorer_;
  Observation<S> observation_;
  BitMetrics<V> metrics_;
  Demapper<V> demapper_;
  Branches<V> branches_;
  SoftSearch<V> soft_search_;
  Candidates<S> candidates_;
  Scorer<S> scorer_;
  Reporter<V> reporter_;
  Context& context_;
  const Plan& plan_;
  V* z_;
  Seeder* seeder_ = nullptr;
};

}  // namespace nearplane::NEARPLANE_TARGET
