// Exact max-log LLRs in lanes: try every value of all streams but one, and slice that one. Its two
// axes are orthogonal, so slicing finds its best value. A second round, with another stream sliced,
// gives the LLRs of the first.
#pragma once

#include "kernels/factor/normal_equations.hpp"
#include "kernels/soft/level_priors.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class S>
class Exhaustive {
 public:
  using V = LanesOf<S>;
  using T = Real<V>;

  Exhaustive(Context& context, BitMetrics<V>& metrics)
      : context_(context),
        metrics_(metrics),
        priors_(context, metrics),
        n_(context.plan.code.size),
        lowest_(context.array<V>(n_ * parts<S> * priors_.levels)),
        matched_(context.array<S>(n_ * n_)),
        gram_(context.array<S>(n_ * n_)),
        across_(context.array<Term>(2 * priors_.levels)) {}

  // Sets the choice and the extrinsic LLRs.
  void run(const NormalEquations<S>& equations) {
    if (metrics_.has_priors) priors_.update();
    for (int j = 0; j < n_; ++j) {
      for (int i = 0; i <= j; ++i) {
        gram_[i * n_ + j] = conj(equations.at(i, j));
        gram_[j * n_ + i] = equations.at(i, j);
      }
      matched_[j] = equations.matched[j];
    }
    for (int i = 0; i < n_ * parts<S> * priors_.levels; ++i) lowest_[i] = splat<V>(huge<V>);
    if (n_ == 1) return run_one_stream();

    best_ = splat<V>(huge<V>);
    best_number_ = V{};
    count_ = 0;
    sliced_ = n_ - 1;
    descend<true>(0, V{});
    decide();
    sliced_ = 0;
    descend<false>(0, V{});
    compare_hypotheses();
  }

 private:
  // What one level of one axis adds to the cost, and takes from the sliced stream's estimate.
  struct Term {
    V cost;
    S shift;
  };

  int levels(int coordinate) const { return metrics_.alphabet.size(coordinate); }
  T middle(int coordinate) const { return T(context_.plan.code.centre[coordinate]); }
  V* lowest(int coordinate) const { return lowest_ + coordinate * priors_.levels; }
  const S* column(int stream) const { return gram_ + stream * n_; }
  int stream_at(int depth) const { return sliced_ == 0 ? depth + 1 : depth; }

  // Of a coordinate's level, were the other streams zero but for what they took from `matched`.
  NEARPLANE_INLINE V own_cost(const S* matched, int coordinate, int z) const {
    const int stream = coordinate / parts<S>;
    const T u = T(z) - middle(coordinate);
    const V curvature = real(column(stream)[stream]);
    return u * (curvature * u - 2 * reals(matched)[coordinate]) + priors_.of(coordinate)[z];
  }

  static S on_axis(int part, T u) {
    S value{};
    reals(&value)[part] = u - V{};
    return value;
  }

  void run_one_stream() {
    for (int i = 0; i < parts<S>; ++i) {
      V least = splat<V>(huge<V>), choice{};
      for (int z = 0; z < levels(i); ++z) {
        lowest(i)[z] = own_cost(matched_, i, z);
        choice = lowest(i)[z] < least ? splat<V>(z) : choice;
        least = min(lowest(i)[z], least);
      }
      metrics_.choice[i] = choice;
    }
    compare_hypotheses();
  }

  // Returns the least cost below this node. The first round also numbers its leaves, to find the
  // best.
  template <bool numbers>
  V descend(int depth, V above) {
    if (depth == n_ - 2) {
      return metrics_.has_priors ? sweep<numbers, true>(depth, above)
                                 : sweep<numbers, false>(depth, above);
    }
    const int stream = stream_at(depth), first = stream * parts<S>, last = first + parts<S> - 1;
    const S* matched = matched_ + depth * n_;
    S* rest = matched_ + (depth + 1) * n_;
    V least = splat<V>(huge<V>);
    for (int a = 0; a < levels(first); ++a) {
      for (int b = 0; b < (last > first ? levels(last) : 1); ++b) {
        const S u = scalar<S>(splat<V>(a - middle(first)), splat<V>(b - middle(last)));
        for (int k = 0; k < n_; ++k) rest[k] = subtract_product(matched[k], column(stream)[k], u);
        V cost = above + own_cost(matched, first, a);
        if (last > first) cost += own_cost(matched, last, b);
        cost = descend<numbers>(depth + 1, cost);
        lowest(first)[a] = min(cost, lowest(first)[a]);
        if (last > first) lowest(last)[b] = min(cost, lowest(last)[b]);
        least = min(cost, least);
      }
    }
    return least;
  }

  // The best level of one axis of the sliced stream, whose matched filter output is `matched`.
  template <bool with_priors>
  NEARPLANE_INLINE V slice(int coordinate, V curvature, V inverse, V centre, V matched,
                           V& z) const {
    V prior{};
    if constexpr (with_priors) {
      const auto sliced = slice_with_priors(curvature, matched + curvature * centre,
                                            priors_.of(coordinate), levels(coordinate));
      z = sliced.level;
      prior = sliced.prior;
    } else {
      z = round(clamp(matched * inverse + centre, V{}, centre + centre));
    }
    const V u = z - centre, cost = u * (curvature * u - (matched + matched));
    return with_priors ? cost + prior : cost;
  }

  // The last stream that is tried, with the sliced one.
  template <bool numbers, bool with_priors>
  V sweep(int depth, V above) {
    const int stream = stream_at(depth), first = stream * parts<S>, last = first + parts<S> - 1;
    const int rows = levels(first), columns = last > first ? levels(last) : 1;
    const S *matched = matched_ + depth * n_, coupling = column(stream)[sliced_];
    Term* const across = across_;
    across[0] = Term{};
    for (int b = 0; last > first && b < columns; ++b) {
      const S shift = add_product(S{}, coupling, on_axis(parts<S> - 1, T(b) - middle(last)));
      across[b] = {own_cost(matched, last, b), shift};
    }

    const int low = sliced_ * parts<S>, high = low + parts<S> - 1;
    const V curvature = real(column(sliced_)[sliced_]);
    const V inverse = 1 / max(curvature, splat<V>(tiny<V>));
    const V low_centre = splat<V>(middle(low)), high_centre = splat<V>(middle(high));
    V* const by_column = lowest(last);
    V least = splat<V>(huge<V>), best = best_, best_number = best_number_,
      number = splat<V>(count_);
    for (int a = 0; a < rows; ++a) {
      const S in_row = matched[sliced_] - coupling * splat<V>(a - middle(first));
      const V row_cost = above + own_cost(matched, first, a);
      V row_least = splat<V>(huge<V>), z;
      for (int b = 0; b < columns; ++b) {
        const S rest = in_row - across[b].shift;
        V cost = row_cost + across[b].cost;
        cost += slice<with_priors>(low, curvature, inverse, low_centre, real(rest), z);
        if constexpr (parts<S> == 2) {
          cost += slice<with_priors>(high, curvature, inverse, high_centre, rest.im, z);
          by_column[b] = min(cost, by_column[b]);
        }
        row_least = min(cost, row_least);
        if constexpr (numbers) {
          best_number = cost < best ? number : best_number;
          best = min(cost, best);
          number += 1;
        }
      }
      lowest(first)[a] = min(row_least, lowest(first)[a]);
      least = min(row_least, least);
    }
    best_ = best;
    best_number_ = best_number;
    count_ += rows * columns;
    context_.spend(rows * columns);
    return least;
  }

  // The best leaf's number holds its levels as digits. The sliced stream follows from those.
  void decide() {
    V number = best_number_;
    S rest = matched_[sliced_];
    for (int i = sliced_ * parts<S> - 1; i >= 0; --i) {
      const T radix = T(levels(i));
      const V higher = round((number - (radix - 1) / 2) * (1 / radix));
      metrics_.choice[i] = number - higher * radix;
      number = higher;
      S u{};
      reals(&u)[i % parts<S>] = metrics_.choice[i] - middle(i);
      rest = subtract_product(rest, column(i / parts<S>)[sliced_], u);
    }
    const V curvature = real(column(sliced_)[sliced_]);
    for (int part = 0, i = sliced_ * parts<S>; part < parts<S>; ++part, ++i) {
      slice<true>(i, curvature, V{}, splat<V>(middle(i)), reals(&rest)[part], metrics_.choice[i]);
    }
  }

  void compare_hypotheses() {
    const Alphabet& alphabet = metrics_.alphabet;
    for (int i = 0; i < alphabet.count; ++i) {
      for (int b = 0, bit = alphabet.first_bit(i); b < alphabet.bits(i); ++b, ++bit) {
        V zero = splat<V>(huge<V>), one = zero;
        for (int z = 0, count = levels(i); z < count; ++z) {
          V& least = (z ^ z >> 1) >> b & 1 ? one : zero;
          least = min(lowest(i)[z], least);
        }
        metrics_.extrinsic[bit] = one - zero - metrics_.prior(bit);
      }
    }
  }

  Context& context_;
  BitMetrics<V>& metrics_;
  LevelPriors<V> priors_;
  const int n_;
  V* lowest_;   // by coordinate and level: the least cost of a codeword that has that level
  S* matched_;  // by depth: b, less what the streams above explain
  S* gram_;     // all of G, column by column
  Term* across_;
  int sliced_ = 0, count_ = 0;
  V best_, best_number_;
};

}  // namespace nearplane::NEARPLANE_TARGET
