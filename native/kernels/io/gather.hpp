// Transposes the items of a tile from the caller's arrays into lanes.
#pragma once

#include "kernels/io/tile.hpp"
#include "kernels/simd/scalar.hpp"
#include "kernels/simd/shuffle.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class Source, class V>
NEARPLANE_INLINE V read_lanes(intptr_t address) {
  typename VectorOf<Source, width<V>>::type row;
  __builtin_memcpy(&row, reinterpret_cast<const void*>(address), sizeof row);
  return __builtin_convertvector(row, V);
}

// Reads `count` adjacent numbers from each address into out[0], out[step], ...
template <class Source, class V>
void gather_adjacent(const Addresses<V>& from, intptr_t end, int count, V* out, int step) {
  constexpr int w = width<V>, bytes = sizeof(Source);
  intptr_t highest = from.of[0];
  for (const intptr_t address : from.of) highest = address > highest ? address : highest;

  int done = 0;
  // A row may reach into the next item, but never past the array.
  for (; done < count && highest + (done + w) * bytes <= end; done += w) {
    V rows[w];
#pragma GCC unroll 16
    for (int lane = 0; lane < w; ++lane)
      rows[lane] = read_lanes<Source, V>(from.of[lane] + done * bytes);
    transpose(rows);
#pragma GCC unroll 16
    for (int i = 0; i < w; ++i) {
      if (done + i < count) out[(done + i) * step] = rows[i];
    }
  }
  for (; done < count; ++done) {
    for (int lane = 0; lane < w; ++lane) {
      out[done * step][lane] = Real<V>(read<Source>(from.of[lane] + done * bytes));
    }
  }
}

// Entry i goes to out[place[i]], or to out[i] if there are no places.
template <class Source, class V>
void gather_as(const Operand& operand, const Tile<V>& tile, Complex<V>* out, const int* place) {
  constexpr intptr_t bytes = sizeof(Source);
  const int entries = operand.entries, source_parts = operand.complex ? 2 : 1;
  const intptr_t entry_bytes = source_parts * bytes;
  const auto at = [&](int i) -> Complex<V>& { return out[place ? place[i] : i]; };
  const auto offset = [&](int i) { return operand.offset ? operand.offset[i] : i * entry_bytes; };
  const intptr_t first = tile.first(operand), step = tile.step(operand);

  if (tile.is_regular() && step == entry_bytes) {
    // The batch axis is contiguous, so each entry lies in memory as it does in the lanes.
    for (int i = 0; i < entries; ++i) {
      const V low = read_lanes<Source, V>(first + offset(i));
      if (operand.complex) {
        __builtin_prefetch(reinterpret_cast<const void*>(first + offset(i) + 256));
        const V high = read_lanes<Source, V>(first + offset(i) + width<V> * bytes);
        at(i) = {deinterleave<0>(low, high), deinterleave<1>(low, high)};
      } else {
        at(i) = {low, V{}};
      }
    }
    return;
  }
  if (tile.is_regular() && step >= 0 && operand.complex && !operand.offset) {
    // A tile's arithmetic is too long for the CPU to look ahead to the next one's input by itself.
    const intptr_t ahead = first + 2 * width<V> * step;
    for (intptr_t line = 0; line < width<V> * step && step <= 512; line += 64) {
      __builtin_prefetch(reinterpret_cast<const void*>(ahead + line));
    }
    constexpr int w = width<V>, each = w / 2;
    // The last row may reach into the next item, but never past the array.
    const intptr_t reach = (entries + each - 1) / each * w * bytes;
    if (first + (w - 1) * step + reach <= operand.end) {
      for (int done = 0; done < entries; done += each) {
        V rows[w];
#pragma GCC unroll 16
        for (int lane = 0; lane < w; ++lane) {
          rows[lane] = read_lanes<Source, V>(first + lane * step + done * entry_bytes);
        }
        transpose(rows);
#pragma GCC unroll 8
        for (int i = 0; i < each; ++i) {
          if (done + i < entries) at(done + i) = {rows[2 * i], rows[2 * i + 1]};
        }
      }
      return;
    }
  }
  const Addresses<V> from = tile.locate(operand);
  for (int i = 0; !operand.complex && i < entries; ++i) at(i).im = V{};
  if (!operand.offset && !place) {
    return gather_adjacent<Source>(from, operand.end, entries * source_parts, reals(out),
                                   2 / source_parts);
  }
  for (int i = 0; i < entries; ++i) {
    for (int part = 0; part < source_parts; ++part) {
      for (int lane = 0; lane < width<V>; ++lane) {
        reals(&at(i))[part][lane] = Real<V>(read<Source>(from.of[lane] + offset(i) + part * bytes));
      }
    }
  }
}

// Reads items of any layout and floating-point type as complex numbers.
template <class V>
void gather(const Operand& operand, const Tile<V>& tile, Complex<V>* out,
            const int* place = nullptr) {
  if (operand.real_bytes == 4) return gather_as<float>(operand, tile, out, place);
  gather_as<double>(operand, tile, out, place);
}

}  // namespace nearplane::NEARPLANE_TARGET
