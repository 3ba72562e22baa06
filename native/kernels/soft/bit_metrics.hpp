// The best codeword met so far and, for each value of each bit, the least cost met with it: the
// metrics of the hypothesis and its counter-hypotheses. All the detectors with soft output write
// here; without labels it keeps the best codeword alone.
//
// Costs are in nats and include the priors. A bit's own prior is left out of its two costs, so
// their difference is the extrinsic LLR, however large that prior is.
#pragma once

#include "kernels/io/scatter.hpp"
#include "kernels/soft/alphabet.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class V>
class BitMetrics {
 public:
  using T = Real<V>;

  explicit BitMetrics(Context& context)
      : alphabet(context.plan),
        bits(context.plan.labels.count),
        has_priors(context.job.prior.base != 0),
        choice(context.array<V>(alphabet.count)),
        a_priori_cost(context.array<V>(2 * bits)),
        least(context.array<V>(2 * bits)),
        context_(context),
        scratch_(context.array<Complex<V>>(bits)) {
    for (int i = 0; i < 2 * bits; ++i) a_priori_cost[i] = V{};
  }

  // Starts a tile. Raises `invalid` where a prior is NaN.
  void load(const Tile<V>& tile, Mask<V>& invalid, Mask<V>& imprecise) {
    best = splat<V>(huge<V>);
    for (int s = 0; s < alphabet.count; ++s) choice[s] = V{};
    for (int i = 0; i < 2 * bits; ++i) least[i] = best;
    if (!has_priors) return;
    const Labels& labels = context_.plan.labels;
    gather(context_.job.prior, tile, scratch_);
    for (int bit = 0; bit < bits; ++bit) {
      const V prior = scratch_[labels.place[bit]].re * T(labels.sign);
      invalid |= prior != prior;
      if (is_single<V>) imprecise |= abs(prior) > T(largest_single_prior);
      a_priori_cost[2 * bit] = clamp(-prior, V{}, splat<V>(max_prior));
      a_priori_cost[2 * bit + 1] = clamp(prior, V{}, splat<V>(max_prior));
    }
  }

  NEARPLANE_INLINE V prior_cost(int symbol, int index) const {
    V sum{};
    if (!has_priors) return sum;
    const int label = alphabet.label(index), first = alphabet.first_bit(symbol);
    for (int b = 0; b < alphabet.bits(symbol); ++b)
      sum += a_priori_cost[2 * (first + b) + (label >> b & 1)];
    return sum;
  }

  // Tries every value of one symbol, the others held. cost_of(u0, u1) is all of the cost but this
  // symbol's prior. Sets `index` to the best, and returns its cost.
  template <class Cost>
  NEARPLANE_INLINE V scan(int symbol, V& index, Cost cost_of) {
    const int first = alphabet.first_bit(symbol), count = alphabet.bits(symbol);
    V lowest = splat<V>(huge<V>);
    for (int i = 0; i < alphabet.size(symbol); ++i) {
      const T u0 = T(alphabet.value(symbol, i, 0));
      const T u1 = alphabet.width == 2 ? T(alphabet.value(symbol, i, 1)) : 0;
      const V cost = cost_of(u0, u1) + prior_cost(symbol, i);
      index = cost < lowest ? splat<V>(i) : index;
      lowest = min(cost, lowest);
      for (int b = 0, label = alphabet.label(i); b < count; ++b) {
        const int slot = 2 * (first + b) + (label >> b & 1);
        least[slot] = min(cost - a_priori_cost[slot], least[slot]);
      }
    }
    context_.spend(alphabet.size(symbol));
    return lowest;
  }

  // The prior cost of a symbol whose index differs from lane to lane.
  NEARPLANE_INLINE V prior_cost(int symbol, V index) const {
    V sum{};
    if (!has_priors) return sum;
    for_each_bit(symbol, index, [&](int slot, Mask<V> one) {
      sum += one ? a_priori_cost[slot + 1] : a_priori_cost[slot];
    });
    return sum;
  }

  // Takes in a whole codeword. Returns the lanes in which it is the best so far.
  Mask<V> offer(const V* indices, V cost) {
    for (int s = 0; has_priors && s < alphabet.count; ++s) cost += prior_cost(s, indices[s]);
    for (int s = 0; bits && s < alphabet.count; ++s) {
      for_each_bit(s, indices[s], [&](int slot, Mask<V> one) {
        least[slot] = one ? least[slot] : min(cost - a_priori_cost[slot], least[slot]);
        least[slot + 1] =
            one ? min(cost - a_priori_cost[slot + 1], least[slot + 1]) : least[slot + 1];
      });
    }
    const Mask<V> better = cost < best;
    best = min(cost, best);
    for (int s = 0; s < alphabet.count; ++s) choice[s] = better ? indices[s] : choice[s];
    return better;
  }

  // The choice as the caller's coordinates.
  void to_coordinates(V* z) const {
    for (int s = 0; !alphabet.is_table && s < alphabet.count; ++s) z[s] = choice[s];
    if (alphabet.is_table) look_up(context_.plan.table.coordinates, choice, z);
  }

  void look_up(const double* table, const V* indices, V* out) const {
    for (int i = 0; i < alphabet.count * alphabet.width; ++i) {
      const Mask<V> row = to_integer(indices[i / alphabet.width]);
      const double* column = table + i % alphabet.width;
      for (int lane = 0; lane < width<V>; ++lane)
        out[i][lane] = T(column[row[lane] * alphabet.width]);
    }
  }

  // The lanes of `erased` have learnt nothing from the channel.
  void store_llrs(const Tile<V>& tile, Mask<V> erased) {
    const Job& job = context_.job;
    if (job.llr.base) store(tile, job.llr, erased, true);
    if (job.extrinsic.base) store(tile, job.extrinsic, erased, false);
  }

  const Alphabet alphabet;
  const int bits;
  const bool has_priors;
  V best;
  V* choice;         // by symbol
  V* a_priori_cost;  // by 2 * bit + value: 0 for the likelier value
  V* least;          // likewise

 private:
  // Beside a larger prior, a single-precision cost would lose the digits that matter.
  static constexpr double largest_single_prior = 500;

  template <class Visit>
  NEARPLANE_INLINE void for_each_bit(int symbol, V index, Visit visit) const {
    const Mask<V> whole = to_integer(index), label = alphabet.is_table ? whole : whole ^ whole >> 1;
    const int first = alphabet.first_bit(symbol), count = alphabet.bits(symbol);
    for (int b = 0; b < count; ++b) visit(2 * (first + b), (label & 1 << b) != 0);
  }

  void store(const Tile<V>& tile, const Operand& out, Mask<V> erased, bool with_prior) {
    const Labels& labels = context_.plan.labels;
    const V limit = splat<V>(context_.job.llr_clip);
    V* llr = reals(scratch_);
    for (int bit = 0; bit < bits; ++bit) {
      V value = erased ? V{} : least[2 * bit + 1] - least[2 * bit];
      if (with_prior) value += a_priori_cost[2 * bit + 1] - a_priori_cost[2 * bit];
      llr[labels.place[bit]] = clamp(value * T(labels.sign), -limit, limit);
    }
    if (out.real_bytes == 4)
      return scatter_adjacent<float>(tile.locate(out), tile.count(), llr, bits);
    if constexpr (!is_single<V>)
      scatter_adjacent<double>(tile.locate(out), tile.count(), llr, bits);
  }

  Context& context_;
  Complex<V>* scratch_;
};

// What takes a squared distance to nats. The noise counts as no less than rounding errors could
// hide, some 130 dB below the signal, so that equally good codewords stay equally likely.
template <class V>
NEARPLANE_INLINE V nats_per_unit(const Plan& plan, V noise, V longest, V y_energy) {
  const V signal = longest * Real<V>(plan.code.peak_energy) + y_energy;
  return 1 / max(2 * noise, signal * Real<V>(min_relative_noise) + Real<V>(1e-20));
}

// The lanes in which rounding could move an LLR by a fiftieth. It seldom comes near that bound.
template <class V>
NEARPLANE_INLINE Mask<V> distrust_llrs(V metric_error, V nats) {
  return ~(metric_error * nats < Real<V>(is_single<V> ? 0.02 : 1e-7));
}

}  // namespace nearplane::NEARPLANE_TARGET
