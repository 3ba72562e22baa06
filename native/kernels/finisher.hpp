// What follows once a tile has a basis and a target: search, boundary, results.
#pragma once

#include "kernels/babai.hpp"
#include "kernels/search.hpp"
#include "kernels/store.hpp"
#include "kernels/trust.hpp"

namespace nearplane::NEARPLANE_TARGET {

// What the earlier stages found out about each lane.
template <class V>
struct Verdict {
  Mask<V> invalid;
  Mask<V> doubtful;  // to be decoded again, carefully
  V margin;          // the rounding error of an ML metric
};

template <class S, int N>
class Finisher {
 public:
  using V = LanesOf<S>;

  Finisher(Context& context, const Basis<S, N>& basis, const Box<S>& box, bool careful)
      : searcher_(context, basis, box),
        context_(context),
        basis_(basis),
        box_(box),
        careful_(careful),
        point_(context.array<S>(basis.size())),
        z_(context.array<S>(basis.size())) {}

  // Overwrites `target`. Returns the lanes to decode again.
  unsigned run(const Tile<V>& tile, S* target, Verdict<V> verdict) {
    const Plan& plan = context_.plan;
    if (careful_) verdict.doubtful = Mask<V>{}, verdict.margin = V{};
    Mask<V> flags = basis_.flags();
    verdict.invalid |= (flags & int(invalid_input)) != 0;
    flags |= decide(tile, target, verdict);
    if (reduces(plan) && !careful_) verdict.doubtful |= distrust_transform(basis_, point_);

    to_code_coordinates(plan, basis_, point_, z_);
    const int count = basis_.size() * parts<S>;
    clear_where(verdict.invalid, z_, basis_.size());
    flags |= apply_boundary(plan, reals(z_), count) & int(outside_codebook);
    flags = verdict.invalid ? Mask<V>{} + int(invalid_input) : flags;
    flags |= ((flags & plan.declare_on) != 0) & int(declared_error);

    const Mask<V> again = verdict.doubtful & ~verdict.invalid;
    store(tile, flags & ~again);
    return lane_bits(again) & tile.lanes();
  }

 private:
  // Finds point_ and returns its flags.
  Mask<V> decide(const Tile<V>& tile, S* target, Verdict<V>& verdict) {
    const Plan& plan = context_.plan;
    if (Searcher<S, N>::searches(plan)) {
      const Mask<V> is_singular = (basis_.flags() & int(singular)) != 0;
      const unsigned wanted =
          tile.lanes() & ~lane_bits(verdict.invalid | verdict.doubtful | is_singular);
      if (plan.search == Search::ml) {
        searcher_.template run<true>(target, wanted, verdict.margin, point_);
      } else {
        searcher_.template run<false>(target, wanted, V{}, point_);
      }
      verdict.doubtful |= searcher_.tied;
      return searcher_.out_of_budget & int(budget_hit);
    }
    if (!reduces(plan)) {
      return slice_unreduced(plan, basis_, box_, target, point_) & int(outside_codebook);
    }
    if (plan.search == Search::round) round_reduced(basis_, target, point_);
    if (plan.search == Search::cancel) cancel_reduced(basis_, target, point_);
    return Mask<V>{};
  }

  void store(const Tile<V>& tile, Mask<V> flags) {
    const Job& job = context_.job;
    store_coordinates(job.coordinates, tile, reals(z_));
    store_each<uint8_t>(job.status, tile, flags);
    if (reduces(context_.plan)) {
      store_each<int32_t>(job.iterations, tile, to_integer(basis_.summary->iterations));
    }
    if (Searcher<S, N>::searches(context_.plan)) {
      store_each<int64_t>(job.nodes, tile, searcher_.nodes);
    }
    if (!any((flags & ~reported_) != 0)) return;
    for (int lane = 0; lane < tile.count(); ++lane) reported_ |= int(flags[lane]);
    report(context_.worker, reported_);
  }

  Searcher<S, N> searcher_;
  Context& context_;
  const Basis<S, N>& basis_;
  const Box<S>& box_;
  bool careful_;
  int reported_ = 0;
  S* point_;
  S* z_;
};

}  // namespace nearplane::NEARPLANE_TARGET
