// Transposes the items of a tile from the caller's arrays into lanes.
#pragma once

#include "kernels/io/tile.hpp"
#include "kernels/simd/scalar.hpp"
#include "kernels/simd/shuffle.hpp"

namespace nearplane::NEARPLANE_TARGET {

// Reads `count` adjacent numbers from each address into out[0], out[step], ...
template <class Source, class V>
void gather_adjacent(const Addresses<V>& from, intptr_t end, int count, V* out, int step) {
  constexpr int w = width<V>;
  using Row = typename VectorOf<Source, w>::type;
  intptr_t highest = from.of[0];
  for (int lane = 1; lane < w; ++lane) highest = from.of[lane] > highest ? from.of[lane] : highest;

  int done = 0;
  // A row may reach into the next item, but never past the array.
  for (; done < count && highest + intptr_t((done + w) * sizeof(Source)) <= end; done += w) {
    V rows[w];
#pragma GCC unroll 16
    for (int lane = 0; lane < w; ++lane) {
      Row row;
      const auto* first = reinterpret_cast<const char*>(from.of[lane]) + done * sizeof(Source);
      __builtin_memcpy(&row, first, sizeof row);
      rows[lane] = __builtin_convertvector(row, V);
    }
    transpose(rows);
#pragma GCC unroll 16
    for (int i = 0; i < w; ++i) {
      if (done + i < count) out[(done + i) * step] = rows[i];
    }
  }
  for (; done < count; ++done) {
    for (int lane = 0; lane < w; ++lane) {
      out[done * step][lane] = Real<V>(read<Source>(from.of[lane] + done * sizeof(Source)));
    }
  }
}

template <class Source, class V>
void gather_as(const Operand& operand, const Addresses<V>& from, Complex<V>* out) {
  const int source_parts = operand.complex ? 2 : 1;
  if (!operand.complex) {
    for (int i = 0; i < operand.entries; ++i) out[i].im = V{};
  }
  if (!operand.offset) {
    return gather_adjacent<Source>(from, operand.end, operand.entries * source_parts, reals(out),
                                   2 / source_parts);
  }
  for (int i = 0; i < operand.entries; ++i) {
    for (int part = 0; part < source_parts; ++part) {
      const intptr_t offset = operand.offset[i] + part * intptr_t(sizeof(Source));
      for (int lane = 0; lane < width<V>; ++lane) {
        reals(out + i)[part][lane] = Real<V>(read<Source>(from.of[lane] + offset));
      }
    }
  }
}

// Reads items of any layout and floating-point type as complex numbers.
template <class V>
void gather(const Operand& operand, const Tile<V>& tile, Complex<V>* out) {
  const Addresses<V> from = tile.locate(operand);
  if (operand.real_bytes == 4) return gather_as<float>(operand, from, out);
  gather_as<double>(operand, from, out);
}

}  // namespace nearplane::NEARPLANE_TARGET
