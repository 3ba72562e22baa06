// The tree searches. All lanes make the first descent together, which settles most of them; the
// rest go through the tree one by one.
#pragma once

#include "kernels/factor/box.hpp"
#include "kernels/reduce/extract.hpp"
#include "kernels/search/region.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class S, int N>
class Searcher {
 public:
  using V = LanesOf<S>;
  using T = Real<V>;

  Searcher(Context& context, const Basis<S, N>& basis, const Box<S>& box)
      : plan_(context.plan),
        basis_(basis),
        box_(box),
        tree_(context, is_depth_first(plan_.search) ? basis.size() * parts<S> : 0),
        region_(context, tree_),
        rest_(context.array<S>(basis.size())),
        length2_(context.array<V>(basis.size())),
        relief_(context.array<V>(basis.size())) {}

  // Finds `point` in the lanes of `wanted`. A lane is `tied` if another point is within `margin`
  // of its best.
  template <bool boxed>
  void run(const S* target, unsigned wanted, V margin, S* point) {
    margin_ = margin;
    independent_ = independent_levels(basis_);
    const Mask<V> open = first_descent<boxed>(target, point);
    tied = out_of_budget = Mask<V>{};
    for (int lane = 0; lane < width<V>; ++lane) nodes[lane] = tree_.size;
    const bool in_region = !boxed && plan_.search == Search::region;
    for_each_lane(in_region ? wanted : wanted & lane_bits(open), [&](int lane) {
      extract<boxed>(lane, target);
      tree_.nodes = tree_.size;
      tree_.max_nodes = plan_.max_nodes > tree_.size ? plan_.max_nodes : tree_.size;
      if (!in_region) search_lane<boxed>(lane, point);
      if (in_region && !region_.run(basis_, lane, first_cost_[lane], point)) {
        out_of_budget[lane] = -1;
      }
      nodes[lane] = tree_.nodes;
    });
  }

  Mask<V> tied, out_of_budget;
  int64_t nodes[width<V>];

 private:
  // Returns the lanes in which some other branch starts out cheaper than the leaf reached.
  template <bool boxed>
  Mask<V> first_descent(const S* target, S* point) {
    const int n = basis_.size();
    for (int k = 0; k < n; ++k) rest_[k] = target[k];
    V cost{}, runner_up = splat<V>(huge<V>), estimates{};
    Mask<V> near_tie{};
    for (int k = n - 1; k >= 0; --k) {
      // A symbol that the channel does not carry costs the same whatever it is: drop its level.
      const V penalty = boxed ? basis_.summary->penalty : V{};
      const Mask<V> carried = basis_.length2[k] > penalty * (1 + 8 * epsilon<V>);
      length2_[k] = carried ? basis_.length2[k] : V{};
      relief_[k] = carried ? penalty : V{};

      V gap = splat<V>(huge<V>);
      for (int i = k * parts<S>; i < (k + 1) * parts<S>; ++i) {
        cost += slice<boxed>(k, i, reals(point)[i], gap);
        estimates = max(abs(reals(rest_)[i]), estimates);
      }
      const Mask<V> branches = independent_ <= T(k);
      runner_up = branches ? min(cost + gap, runner_up) : runner_up;
      near_tie |= ~branches & (gap < margin_);
      subtract_multiple(rest_, boxed ? point[k] - box_.centre[k] : point[k], basis_.column(k), k);
    }
    first_cost_ = cost;
    // So far out, neighbouring integers are the same number; the point is outside any codebook.
    const Mask<V> countable = boxed ? ~Mask<V>{} : estimates < T(0.125) / epsilon<V>;
    return countable & (near_tie | (runner_up < cost + margin_));
  }

  // Decides real coordinate i, of level k. Returns its cost, and lowers `gap` to what the second
  // best choice would cost more.
  template <bool boxed>
  NEARPLANE_INLINE V slice(int k, int i, V& z, V& gap) const {
    const V aim = reals(rest_)[i], one = splat<V>(1);
    if constexpr (!boxed) {
      z = round(aim);
      gap = min(length2_[k] * (1 - 2 * abs(aim - z)), gap);
      return length2_[k] * norm(aim - z);
    }
    const V centre = reals(box_.centre)[i], top = reals(box_.top)[i];
    const V peak2 = max(norm(centre), norm(top - centre));
    const auto cost_of = [&](V u) {
      return length2_[k] * norm(aim - u) + relief_[k] * (peak2 - u * u);
    };
    const V ideal = aim * basis_.gain[k] + centre;
    z = round(clamp(ideal, V{}, top));
    const Mask<V> upwards = ((ideal > z) & (z < top)) | (z <= 0);
    const V second = z + (upwards ? one : -one);
    const V cost = cost_of(z - centre);
    gap = second <= top ? min(cost_of(second - centre) - cost, gap) : gap;
    return cost;
  }

  template <bool boxed>
  void extract(int lane, const S* target) {
    extract_lane(basis_, target, lane, 0, tree_);
    for (int i = 0; boxed && i < tree_.size; ++i) {
      Level<T>& level = tree_.level[i];
      const int k = i / parts<S>;
      level.length2 = length2_[k][lane];
      level.relief = relief_[k][lane];
      level.gain = basis_.gain[k][lane];
      level.centre = reals(box_.centre)[i][lane];
      level.top = reals(box_.top)[i][lane];
      const T reach = 2 * level.centre > level.top ? level.centre : level.top - level.centre;
      level.peak2 = reach * reach;
    }
    tree_.independent = int(independent_[lane]) * parts<S>;
    tree_.margin = margin_[lane];
  }

  // The first leaf can be far worse than the sent point, so an exact search starts from the cost
  // that the noise makes likely, and widens while it finds nothing.
  T first_radius(int lane) const {
    const T first_cost = first_cost_[lane];
    if (plan_.search == Search::limited) return first_cost;
    const double spread = plan_.code.peak_energy - plan_.code.mean_energy;
    const T offset = plan_.search == Search::ml ? basis_.summary->penalty[lane] * T(spread) : 0;
    const T likely = T(1.2) * T(tree_.size) * basis_.summary->noise[lane] + offset;
    const T least = first_cost / 1024;  // for a noise_var that is 0 or far too small
    return likely > least ? likely : least;
  }

  template <bool boxed>
  void search_lane(int lane, S* point) {
    const T margin = margin_[lane], first_cost = first_cost_[lane];
    T kept = first_cost;
    for (T radius = first_radius(lane);; radius *= T(1.5)) {
      const bool last = !(radius * T(1.25) < first_cost && radius > 0);
      if (last) radius = first_cost;
      T best = huge<V>;
      const bool finished = tree_.template enumerate<boxed>(radius + 2 * margin, [&](T cost) {
        if (cost > best - margin) return tied[lane] = -1, -huge<V>;
        best = cost;
        if (cost < kept) {
          kept = cost;
          for (int i = 0; i < tree_.size; ++i) reals(point)[i][lane] = tree_.point[i];
        }
        return cost + margin;
      });
      if (!finished) out_of_budget[lane] = -1;
      if (!finished || last || tied[lane] || best <= radius) break;
    }
  }

  V margin_, independent_, first_cost_;
  const Plan& plan_;
  const Basis<S, N>& basis_;
  const Box<S>& box_;
  Tree<V> tree_;
  RegionSearch<V> region_;
  S* rest_;
  V* length2_;
  V* relief_;
};

}  // namespace nearplane::NEARPLANE_TARGET
