// The pipeline of the detectors that need only the Gram matrix of a centred box: the linear ones,
// LORD and the exhaustive search. All lanes do the same work, so nothing diverges.
#pragma once

#include "kernels/factor/likelihood.hpp"
#include "kernels/soft/demapper.hpp"
#include "kernels/soft/exhaustive.hpp"
#include "kernels/soft/lord.hpp"

namespace nearplane::NEARPLANE_TARGET {

// A detector's run() fills the bit metrics, and returns the lanes that it cannot vouch for.
template <class S, int N, bool careful, class Detector>
class GramPipeline {
 public:
  using V = LanesOf<S>;

  explicit GramPipeline(Context& context)
      : likelihood_(context), metrics_(context), detector_(context, metrics_), reporter_(context) {}

  unsigned run(const Tile<V>& tile) {
    const bool is_new = likelihood_.load(tile);
    Mask<V> invalid = likelihood_.invalid, imprecise = likelihood_.imprecise;
    metrics_.load_priors(tile, invalid, imprecise);
    imprecise |= detector_.run(tile, likelihood_, is_new);
    imprecise = careful ? Mask<V>{} : imprecise | metrics_.distrust(likelihood_.error);
    metrics_.store_llrs(tile, invalid);
    return reporter_.run(tile, metrics_.choice, Mask<V>{}, invalid, imprecise);
  }

 private:
  Likelihood<S, N, careful> likelihood_;
  BitMetrics<V> metrics_;
  Detector detector_;
  Reporter<V> reporter_;
};

// Rounding moves the Gram matrix by about roundoff * longest. That moves the mean by as much times
// its own size and the largest variance.
template <class Source, class S, int N, class V = LanesOf<S>>
NEARPLANE_INLINE Mask<V> distrust_mean(const Plan& plan, const Source& likelihood,
                                       const Equalizer<S, N>& equalizer) {
  V total{};
  for (int k = 0; k < equalizer.size(); ++k) total += equalizer.variance[k];
  const V reach2 =
      energy(&equalizer.mean[0], equalizer.size()) + Real<V>(plan.code.peak_energy + 1);
  return ~(norm(likelihood.roundoff * likelihood.longest * total) * reach2 <
           tolerance<V> * tolerance<V>);
}

template <class S, int N>
class LinearDetector {
 public:
  using V = LanesOf<S>;

  LinearDetector(Context& context, BitMetrics<V>& metrics)
      : plan_(context.plan),
        equalizer_(context, regularizes(plan_)),
        demapper_(context, metrics),
        gain_(context, plan_.code.size) {}

  template <class Source>
  NEARPLANE_INLINE Mask<V> run(const Tile<V>& tile, const Source& likelihood, bool is_new) {
    if (is_new) set_channel(likelihood.equations);
    equalizer_.estimate(likelihood.equations.matched);
    S* estimate = reinterpret_cast<S*>(demapper_.estimate);
    for (int k = 0; k < equalizer_.size(); ++k) estimate[k] = equalizer_.mean[k] * gain_[k];
    demapper_.run(tile);
    return weak_ | distrust_mean(plan_, likelihood, equalizer_);
  }

 private:
  NEARPLANE_INLINE void set_channel(const NormalEquations<S, N>& equations) {
    equalizer_.factor(equations);
    Mask<V> weak{};
    for (int k = 0; k < equalizer_.size(); ++k) {
      // The mean of a stream is this share of its value, plus noise and interference.
      const V share = 1 - equalizer_.prior_precision[k] * equalizer_.variance[k];
      weak |= ~(share > epsilon<V> * 4096);
      gain_[k] = 1 / share;
      const V sinr = share / equalizer_.variance[k];
      for (int part = 0; part < parts<S>; ++part) demapper_.sinr[k * parts<S> + part] = sinr;
    }
    weak_ = weak;
  }

  const Plan& plan_;
  Equalizer<S, N> equalizer_;
  Demapper<V> demapper_;
  Scratch<V, N> gain_;
  Mask<V> weak_;  // where a share has lost most of its digits
};

template <class S, int N>
class LordDetector {
 public:
  using V = LanesOf<S>;

  LordDetector(Context& context, BitMetrics<V>& metrics)
      : plan_(context.plan), lord_(context, metrics) {}

  template <class Source>
  NEARPLANE_INLINE Mask<V> run(const Tile<V>&, const Source& likelihood, bool is_new) {
    if (is_new) lord_.set_channel(likelihood.equations);
    lord_.run(likelihood.equations.matched);
    return distrust_mean(plan_, likelihood, lord_.equalizer);
  }

 private:
  const Plan& plan_;
  Lord<S, N> lord_;
};

template <class S>
class ExhaustiveDetector {
 public:
  using V = LanesOf<S>;

  ExhaustiveDetector(Context& context, BitMetrics<V>& metrics) : search_(context, metrics) {}

  template <class Source>
  Mask<V> run(const Tile<V>&, const Source& likelihood, bool) {
    search_.run(likelihood.equations);
    return Mask<V>{};
  }

 private:
  Exhaustive<S> search_;
};

template <class S, int N, bool careful>
using LinearPipeline = GramPipeline<S, N, careful, LinearDetector<S, N>>;

template <class S, int N, bool careful>
using LordPipeline = GramPipeline<S, N, careful, LordDetector<S, N>>;

template <class S, int, bool careful>
using ExhaustivePipeline = GramPipeline<S, 0, careful, ExhaustiveDetector<S>>;

// Caches the Gram matrices of prepared channels, in the caller's units.
template <class S>
class FormGramPipeline {
 public:
  using V = LanesOf<S>;

  explicit FormGramPipeline(Context& context)
      : channel_(context, false),
        equations_(context, channel_.columns, channel_.rows, channel_.stride),
        context_(context) {}

  unsigned run(const Tile<V>& tile) {
    const Operand& cache = context_.job.factorizations;
    Summary<V> summary{};
    channel_.load(tile, summary);
    equations_.form_gram();
    // Beyond the range of single precision, or for invalid input, NaN sends the decoder back to h.
    const Mask<V> unusable = channel_.invalid | distrust_cache(summary.y_scale);
    const V factor = unusable ? splat<V>(__builtin_nan("")) : 1 / norm(summary.y_scale);
    equations_.scale_gram(factor);
    scatter_adjacent<double>(tile.locate(cache), tile.count(), reals(&equations_.at(0, 0)),
                             cache.entries);
    if (any(channel_.invalid)) report(context_.worker, invalid_input);
    return 0;
  }

 private:
  Channel<S> channel_;
  NormalEquations<S> equations_;
  Context& context_;
};

}  // namespace nearplane::NEARPLANE_TARGET
