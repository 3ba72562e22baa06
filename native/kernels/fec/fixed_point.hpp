// The 16-bit format of the LDPC decoder's LLRs, and its two guards against saturation.
//
// A posterior that saturates loses what is later subtracted from it, which can cost a decibel. So
// the limits below are such that no posterior can. Inputs that all reach their limit are no better
// than hard decisions. So each block gets a step size that keeps its weak inputs apart.
#pragma once

#include "kernels/simd/lanes.hpp"

namespace nearplane::NEARPLANE_TARGET {

using Shorts = VectorOf<int16_t, lane_bytes / 2>::type;

NEARPLANE_INLINE Shorts min(Shorts a, Shorts b) { return a < b ? a : b; }
NEARPLANE_INLINE Shorts max(Shorts a, Shorts b) { return a > b ? a : b; }
NEARPLANE_INLINE Shorts abs(Shorts a) { return a < 0 ? -a : a; }
// a with its sign turned where b is negative.
NEARPLANE_INLINE Shorts times_sign(Shorts a, Shorts b) { return (a ^ (b >> 15)) - (b >> 15); }

// In steps. Checks can say more than the channel, so that they can overrule any one input.
constexpr int16_t max_channel_input = 640, max_check_input = 1000, known_bit = 2700;
constexpr int max_column_degree = 30;
static_assert(known_bit + max_column_degree * max_check_input <= INT16_MAX);

// How many inputs have a magnitude of at most `limit`.
inline int count_up_to(const Floats* inputs, int count, float limit) {
  int found = 0;
  for (int i = 0; i < count; ++i) found += count_lanes(lane_bits(abs(inputs[i]) <= limit));
  return found;
}

// The step in nats, a power of two. It is 1/16 for ordinary LLRs, so inputs reach 40 and messages
// 56. It grows until the weakest 1/32 of the inputs that are not 0 lie within 16 steps. But the
// strongest input always gets at least 128 steps.
inline float step_for(const Floats* inputs, int count) {
  const Floats peaks = peak(inputs, count);
  float largest = 1e-30f;
  for (int lane = 0; lane < width<Floats>; ++lane) {
    largest = peaks[lane] > largest ? peaks[lane] : largest;
  }
  const float coarsest = 1 / (128 * normalizer(splat<Floats>(largest))[0]);
  const int zeros = count_up_to(inputs, count, 0);
  const int weak = zeros + (count * width<Floats> - zeros) / 32;
  float step = 1.f / 16;
  while (step < coarsest && count_up_to(inputs, count, 16 * step) <= weak) step *= 2;
  return step < coarsest ? step : coarsest;
}

NEARPLANE_INLINE Floats whole_steps(Floats llr, float steps_in_a_nat) {
  const Floats limit = splat<Floats>(max_channel_input);
  return round(clamp(llr * steps_in_a_nat, -limit, limit));
}

}  // namespace nearplane::NEARPLANE_TARGET
