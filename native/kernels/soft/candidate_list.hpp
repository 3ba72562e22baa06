// Codewords of a box with their costs, and the max-log LLRs that follow from them. Each serves as a
// counter-hypothesis for every bit in which it differs from the best.
#pragma once

#include "kernels/soft/bit_metrics.hpp"

namespace nearplane::NEARPLANE_TARGET {

// The levels of a codeword are packed into a few words, a field of bits for each coordinate. A word
// is held as a whole number in floating point, so that a multiply-add puts a level in its place.
template <class S>
class CandidateList {
 public:
  using V = LanesOf<S>;
  using T = Real<V>;
  static constexpr int word_bits = 24;  // exact in single precision

  CandidateList(Context& context, BitMetrics<V>& metrics, int capacity)
      : field_bits(__builtin_ctz(unsigned(metrics.alphabet.largest))),
        streams_in_word(word_bits / (field_bits * parts<S>)),
        words((context.plan.code.size + streams_in_word - 1) / streams_in_word),
        cost(context.array<V>(capacity)),
        metrics_(metrics),
        capacity_(capacity),
        labels_(context.array<V>(int64_t{capacity} * words)),
        best_labels_(context.array<V>(words)),
        differences_(context.array<Mask<V>>(capacity)) {
    for (int bit = 0; bit < word_bits; ++bit)
      within_fields_ |= ((bit + 1) % field_bits != 0) << bit;
  }

  V* labels(int word) const { return labels_ + int64_t{word} * capacity_; }

  // What a stream's levels are multiplied by to reach their place in a word; 0 in the other words.
  NEARPLANE_INLINE V place_value(V stream, int word) const {
    const V place = stream - T(word * streams_in_word);
    const Mask<V> inside = (place >= 0) & (place < T(streams_in_word));
    return inside ? power_of_two(place * T(field_bits * parts<S>)) : V{};
  }

  void clear() {
    size = compared_ = 0;
    best_ = splat<V>(huge<V>);
    for (int word = 0; word < words; ++word) best_labels_[word] = V{};
  }

  // Puts the best candidate so far into the metrics' choice.
  NEARPLANE_INLINE void choose() {
    V least{};
    for (int word = 0, i = 0; word < words; ++word) {
      const V* listed = labels(word);
      V label = best_labels_[word];
      least = best_;
      for (int c = compared_, end = size; c < end; ++c) {
        label = cost[c] < least ? listed[c] : label;
        least = min(cost[c], least);
      }
      best_labels_[word] = label;
      Mask<V> packed = to_bits(label);
      for (const int end = end_of(word); i < end; ++i, packed >>= field_bits) {
        metrics_.choice[i] = from_bits<V>(packed & ((1 << field_bits) - 1));
      }
    }
    best_ = least;
    compared_ = size;
  }

  // Sets the extrinsic LLRs, after choose().
  NEARPLANE_INLINE void compare_hypotheses() {
    const Alphabet& alphabet = metrics_.alphabet;
    for (int word = 0, i = 0; word < words; ++word) {
      const Mask<V> best = to_bits(best_labels_[word]);
      const V* listed = labels(word);
      Mask<V>* const differences = differences_;
      const int within = within_fields_;
      for (int c = 0, end = size; c < end; ++c)
        differences[c] = gray(to_bits(listed[c]) ^ best, within);

      V counter[word_bits];
      const int used = (end_of(word) - i) * field_bits;
      // So many bits at a time as fit the registers.
      for (int bit = 0; bit < used; bit += used % 8 ? 6 : 8) {
        if (used % 8) find_counter_hypotheses<6>(bit, counter + bit);
        if (used % 8 == 0) find_counter_hypotheses<8>(bit, counter + bit);
      }
      for (int place = 0, end = end_of(word); i < end; ++i, place += field_bits) {
        V* extrinsic = metrics_.extrinsic + alphabet.first_bit(i);
        for (int b = 0, bits = alphabet.bits(i); b < bits; ++b) {
          const V is_one = V(to_sign(gray(best, within), place + b));
          extrinsic[b] = times_sign(counter[place + b] - best_, is_one);
        }
      }
    }
    for (int bit = 0; metrics_.has_priors && bit < metrics_.bits; ++bit) {
      metrics_.extrinsic[bit] -= metrics_.prior(bit);
    }
  }

  const int field_bits, streams_in_word, words;
  V* const cost;
  int size = 0;

 private:
  using Unsigned =
      typename VectorOf<std::conditional_t<is_single<V>, uint32_t, uint64_t>, width<V>>::type;

  // One more than the last coordinate in a word.
  int end_of(int word) const {
    const int end = (word + 1) * streams_in_word * parts<S>;
    return end < metrics_.alphabet.count ? end : metrics_.alphabet.count;
  }

  NEARPLANE_INLINE static Mask<V> gray(Mask<V> levels, int within_fields) {
    return levels ^ (Mask<V>(Unsigned(levels) >> 1) & within_fields);
  }

  NEARPLANE_INLINE static Mask<V> to_sign(Mask<V> word, int bit) {
    return Mask<V>(Unsigned(word) << (int(8 * sizeof(T)) - 1 - bit));
  }

  template <int group>
  NEARPLANE_INLINE void find_counter_hypotheses(int first_bit, V* out) const {
    const V never = splat<V>(huge<V>);
    const Mask<V>* const differences = differences_;
    V least[group];
#pragma GCC unroll 8
    for (V& value : least) value = never;
    for (int c = 0, end = size; c < end; ++c) {
      Unsigned differs = Unsigned(to_sign(differences[c], first_bit + group - 1));
#pragma GCC unroll 8
      for (int k = group - 1; k >= 0; --k, differs += differs) {
        least[k] = min(least[k], select_by_sign(V(differs), cost[c], never));
      }
    }
#pragma GCC unroll 8
    for (int k = 0; k < group; ++k) out[k] = least[k];
  }

  BitMetrics<V>& metrics_;
  const int capacity_;
  int compared_ = 0;       // the candidates that choose() has seen
  int within_fields_ = 0;  // every bit of a word but the top one of each field
  V* labels_;
  V* best_labels_;
  Mask<V>* differences_;  // from the best, in Gray-coded bits
  V best_;
};

}  // namespace nearplane::NEARPLANE_TARGET
