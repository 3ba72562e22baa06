// Transposes the results of a tile from lanes into the caller's arrays.
#pragma once

#include "kernels/io/context.hpp"
#include "kernels/io/gather.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class Integer, class V, class Values>
NEARPLANE_INLINE void scatter(const Addresses<V>& to, int offset, int count, const Values& values) {
  for (int lane = 0; lane < count; ++lane) write(to.of[lane] + offset, Integer(values[lane]));
}

// Writes `count` adjacent numbers at each of the first `lanes` addresses.
template <class Number, class V>
void scatter_adjacent(const Addresses<V>& to, int lanes, const V* values, int count) {
  constexpr int w = width<V>, bytes = sizeof(Number);
  using Row = typename VectorOf<Number, w>::type;
  int done = 0;
  for (; done + w <= count; done += w) {
    V rows[w];
    for (int i = 0; i < w; ++i) rows[i] = values[done + i];
    transpose(rows);
    for (int lane = 0; lane < lanes; ++lane) {
      const Row row = __builtin_convertvector(rows[lane], Row);
      __builtin_memcpy(reinterpret_cast<void*>(to.of[lane] + done * bytes), &row, sizeof row);
    }
  }
  for (; done < count; ++done) scatter<Number>(to, done * bytes, lanes, values[done]);
}

template <class V>
void store_coordinates(const Operand& out, const Tile<V>& tile, const V* z) {
  using Words = typename VectorOf<int32_t, width<V>>::type;
  const Addresses<V> to = tile.locate(out);
  const auto words = [&](int i) { return __builtin_convertvector(z[i], Words); };
  int i = 0;
  if (out.real_bytes == 4) {
    for (; i < out.entries; ++i) scatter<int32_t>(to, 4 * i, tile.count(), words(i));
    return;
  }
  for (; __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && i + 4 <= out.entries; i += 4) {
    const Words packed = words(i) | words(i + 1) << 8 | words(i + 2) << 16 | words(i + 3) << 24;
    scatter<int32_t>(to, i, tile.count(), packed);
  }
  for (; i < out.entries; ++i) scatter<int8_t>(to, i, tile.count(), words(i));
}

template <class Integer, class V, class Values>
NEARPLANE_INLINE void store_each(const Operand& out, const Tile<V>& tile, const Values& values) {
  scatter<Integer>(tile.locate(out), 0, tile.count(), values);
}

// Writes the decisions of a tile and their status.
template <class V>
class Reporter {
 public:
  explicit Reporter(Context& context) : context_(context) {}

  // Returns the lanes to decode again.
  unsigned run(const Tile<V>& tile, V* z, Mask<V> flags, Mask<V> invalid, Mask<V> imprecise) {
    const Job& job = context_.job;
    const Mask<V> again = imprecise & ~invalid;
    clear_where(invalid, z, job.coordinates.entries);
    flags = invalid ? Mask<V>{} + int(invalid_input) : flags;
    flags |= ((flags & context_.plan.declare_on) != 0) & int(declared_error);
    flags &= ~again;
    store_coordinates(job.coordinates, tile, z);
    store_each<uint8_t>(job.status, tile, flags);
    if (any((flags & ~reported_) != 0)) {
      for (int lane = 0; lane < tile.count(); ++lane) reported_ |= int(flags[lane]);
      report(context_.worker, reported_);
    }
    return lane_bits(again) & tile.lanes();
  }

 private:
  Context& context_;
  int reported_ = 0;
};

}  // namespace nearplane::NEARPLANE_TARGET
