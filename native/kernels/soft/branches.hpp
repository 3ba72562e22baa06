// The tree of one problem with an alphabet at each level, for K-best and the soft search.
//
// As in tree.hpp, a value u costs length2 (target - u)^2 + relief (peak2 - u^2), which sums to the
// plain metric plus a constant. Its prior cost is added, and no term is negative.
#pragma once

#include "kernels/reduce/extract.hpp"
#include "kernels/soft/bit_metrics.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class V>
class Branches {
 public:
  using T = Real<V>;

  // One symbol, in the order of the sorted basis. In a table of pairs it is two real levels.
  struct SymbolLevel {
    int symbol, size;
    T low_length2, high_length2, slant;  // slant: how the high coordinate moves the low target
    T relief, peak2, centre;
    T *low, *high, *fixed;  // by index: the two coordinates, and the cost that needs no target
  };

  // `bounded` is false to search the whole lattice, whatever the alphabet.
  Branches(Context& context, const BitMetrics<V>& bit_metrics, bool is_bounded)
      : metrics(bit_metrics),
        alphabet(bit_metrics.alphabet),
        bounded(is_bounded),
        listed(bounded && (alphabet.is_table || alphabet.largest <= max_listed_levels)),
        step(bounded ? alphabet.width : 1),
        count(alphabet.count * alphabet.width / step),
        padded(listed ? (alphabet.largest + width<V> - 1) / width<V> : 0),
        tree(context, count * step),
        symbol_level(context.array<SymbolLevel>(count)),
        shared_(alphabet.is_table || context.plan.code.uniform) {
    // Levels with the same alphabet share its values.
    V* values = context.array<V>(int64_t{shared_ ? 1 : alphabet.count} * 3 * padded);
    values_ = reinterpret_cast<T*>(values);
    for (int s = 0; listed && s < (shared_ ? 1 : alphabet.count); ++s) list_values(s);
    V* fixed = context.array<V>(int64_t{count} * padded);
    for (int k = 0; k < count; ++k)
      symbol_level[k] = SymbolLevel{},
      symbol_level[k].fixed = reinterpret_cast<T*>(fixed + k * padded);
  }

  // Takes one lane, with its costs multiplied by `weight`.
  template <class S, int N>
  void load(const Basis<S, N>& basis, int lane, T weight) {
    extract_lane(basis, basis.target(), lane, 0, tree);
    const T penalty = bounded ? basis.summary->penalty[lane] : 0;
    for (int k = 0; k < count; ++k) {
      SymbolLevel& at = symbol_level[k];
      const int low = k * step, high = low + step - 1;
      at.low_length2 = tree.level[low].length2;
      at.high_length2 = step == 2 ? tree.level[high].length2 : 0;
      at.slant = step == 2 ? tree.column(high)[low] : 0;
      // A symbol that the channel does not carry costs the same whatever it is: drop its level.
      const T longer = at.low_length2 > at.high_length2 ? at.low_length2 : at.high_length2;
      const T factor = longer > penalty * (1 + 8 * epsilon<V>) ? weight : 0;
      at.low_length2 *= factor, at.high_length2 *= factor, at.relief = penalty * factor;
      if (!bounded) continue;
      at.symbol = (int(basis.order[low / parts<S>][lane]) * parts<S> + low % parts<S>) / step;
      at.size = alphabet.size(at.symbol);
      if (!alphabet.is_table) {
        at.centre = T(-alphabet.value(at.symbol, 0, 0));
        const T reach = 2 * at.centre > T(at.size - 1) ? at.centre : T(at.size - 1) - at.centre;
        at.peak2 = reach * reach;
      }
      if (listed) list_costs(at, lane);
    }
  }

  // The cost of `u` against `aim`, either of which may be lanes.
  template <class U, class Aim>
  NEARPLANE_INLINE V distance(const SymbolLevel& at, U low, U high, Aim low_aim,
                              Aim high_aim) const {
    if (step == 1) return at.low_length2 * norm(V(low_aim - low));
    return at.low_length2 * norm(V(low_aim - (low + at.slant * high))) +
           at.high_length2 * norm(V(high_aim - high));
  }

  // to = from, a row of targets, with the symbol of level k cancelled.
  NEARPLANE_INLINE void cancel(int k, T low, T high, const V* from, V* to, int vectors) const {
    const V* first = reinterpret_cast<const V*>(tree.column(k * step));
    const V* second = first + tree.span();
    for (int i = 0; step == 1 && i < vectors; ++i) to[i] = from[i] - first[i] * low;
    for (int i = 0; step == 2 && i < vectors; ++i)
      to[i] = from[i] - first[i] * low - second[i] * high;
  }

  const BitMetrics<V>& metrics;
  const Alphabet& alphabet;
  const bool bounded;
  const bool listed;  // if not, the alphabet is walked outwards from the best value
  const int step;     // real levels in a symbol
  const int count;    // of symbol levels
  const int padded;   // lane vectors in a list of values
  Tree<V> tree;
  SymbolLevel* symbol_level;

 private:
  T* values_of(int symbol) const {
    return values_ + (shared_ ? 0 : symbol) * 3 * padded * width<V>;
  }

  // The two coordinates of each value, and how far its energy is below the peak.
  void list_values(int symbol) {
    const int room = padded * width<V>, size = alphabet.size(symbol);
    T *low = values_of(symbol), *high = low + room, *spare = high + room, peak2 = 0;
    for (int i = 0; i < room; ++i) {
      low[i] = i < size ? T(alphabet.value(symbol, i, 0)) : 0;
      high[i] = i < size && step == 2 ? T(alphabet.value(symbol, i, 1)) : 0;
      spare[i] = low[i] * low[i] + high[i] * high[i];
      peak2 = spare[i] > peak2 ? spare[i] : peak2;
    }
    for (int i = 0; i < room; ++i) spare[i] = i < size ? peak2 - spare[i] : -1;
  }

  void list_costs(SymbolLevel& at, int lane) {
    at.low = values_of(at.symbol);
    at.high = at.low + padded * width<V>;
    const V* spare = reinterpret_cast<const V*>(at.high) + padded;
    for (int i = 0; i < padded; ++i) {
      reinterpret_cast<V*>(at.fixed)[i] = spare[i] < 0 ? splat<V>(huge<V>) : spare[i] * at.relief;
    }
    for (int i = 0; metrics.has_priors && i < at.size; ++i) {
      at.fixed[i] += metrics.prior_cost(at.symbol, i)[lane];
    }
  }

  bool shared_;
  T* values_;
};

}  // namespace nearplane::NEARPLANE_TARGET
