// Standard normals: sixteen xoshiro128++ streams through the Box-Muller transform. Compiled
// without fused multiply-add, so that every instruction set gives the same bits.
#include "kernels/simd/lanes.hpp"
#include "model/job.hpp"

namespace nearplane::NEARPLANE_TARGET {
namespace {

using Words = VectorOf<uint32_t, width<Floats>>::type;
using Integers = Mask<Floats>;

NEARPLANE_INLINE Words rotate(Words x, int by) { return x << by | x >> (32 - by); }
NEARPLANE_INLINE Floats to_floats(Words x) { return to_real<Floats>(Integers(x)); }

struct Streams {
  NEARPLANE_INLINE Words next() {
    const Words result = rotate(s[0] + s[3], 7) + s[0], shifted = s[1] << 9;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted;
    s[3] = rotate(s[3], 11);
    return result;
  }
  Words s[4];
};

// -ln v, or -ln(1 - v) where `mirrored`, for 0 < v <= 1/2. Both ends of the distribution thus
// keep their digits: deep fades as well as peaks of noise.
NEARPLANE_INLINE Floats exponential(Floats v, Integers mirrored) {
  const Floats u = mirrored ? 1 - v : v;
  const Integers power = exponent(u * 1.41421356f);
  const Floats mantissa = Floats(Integers(u) - power * (1 << 23));
  const Floats excess = (mirrored & (power == 0)) ? -v : mantissa - 1;
  const Floats t = excess / (excess + 2), t2 = t * t;
  const Floats series = 2 + t2 * (2.f / 3 + t2 * (2.f / 5 + t2 * (2.f / 7 + t2 * (2.f / 9))));
  return -(t * series + to_real<Floats>(power) * 0.693147181f);
}

// Of the 64 bits a and b of a pair of normals, 42 choose the radius and 22 the angle.
NEARPLANE_INLINE Floats squared_radius(Words a, Words b) {
  const Floats v = (to_floats(a >> 1) + (to_floats(b & 1023) + 0.5f) * 0x1p-10f) * 0x1p-32f;
  return 2 * exponential(v, Integers(a & 1) != 0);
}

NEARPLANE_INLINE void write_pair(Floats radius, Words b, float* out) {
  // An angle within 45 degrees of an axis; two bits choose the axis.
  const Floats x = (to_floats(b >> 12) - (0x1p19f - 0.5f)) * (1.57079633f * 0x1p-20f), x2 = x * x;
  const Floats sine =
      x + x * x2 * (-1.f / 6 + x2 * (1.f / 120 + x2 * (-1.f / 5040 + x2 * (1.f / 362880))));
  const Floats cosine = 1 + x2 * (-0.5f + x2 * (1.f / 24 + x2 * (-1.f / 720 + x2 * (1.f / 40320))));
  const Floats along = Floats(Words(cosine) ^ (b >> 10 << 31));
  const Integers swapped = Integers(b & 2048) != 0;
  const Floats first = radius * (swapped ? sine : along),
               second = radius * (swapped ? along : sine);
  __builtin_memcpy(out, &first, sizeof first);
  __builtin_memcpy(out + normal_streams, &second, sizeof second);
}

constexpr int blocks_at_once = 64;

// In three loops: the whole chain of one pair is too long for the CPU to overlap with the next.
NEARPLANE_INLINE void draw(Streams& streams, float* out, int count) {
  Words a[blocks_at_once], b[blocks_at_once];
  Floats radius2[blocks_at_once];
  for (int i = 0; i < count; ++i) a[i] = streams.next(), b[i] = streams.next();
  for (int i = 0; i < count; ++i) radius2[i] = squared_radius(a[i], b[i]);
  for (int i = 0; i < count; ++i) write_pair(sqrt(radius2[i]), b[i], out + 2 * normal_streams * i);
}

}  // namespace

void fill_normals(const uint32_t* state, float* out, int64_t blocks) {
  constexpr int groups = normal_streams / width<Floats>;
  Streams streams[groups];
  for (int i = 0; i < 4 * groups; ++i) {
    __builtin_memcpy(&streams[i % groups].s[i / groups], state + i * width<Floats>, sizeof(Words));
  }
  for (; blocks > 0; blocks -= blocks_at_once, out += 2 * normal_streams * blocks_at_once) {
    const int count = blocks < blocks_at_once ? int(blocks) : blocks_at_once;
    for (int group = 0; group < groups; ++group) {
      draw(streams[group], out + group * width<Floats>, count);
    }
  }
}

}  // namespace nearplane::NEARPLANE_TARGET
