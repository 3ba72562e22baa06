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

// A tile up to this size is prefetched at once. Context::await serves larger ones.
constexpr intptr_t small_tile_bytes = 1024;
constexpr int tiles_ahead = 2;  // how far ahead both prefetch

// Reads one plane of an operand, whose entries have `parts` adjacent reals. Those of entry i go to
// out[place[i]], or to out[i] if there are no places, from part `first_part` on.
template <class Source, int parts, class V>
void gather_plane(const Operand& operand, const Tile<V>& tile, int first_part, Complex<V>* out,
                  const int* place) {
  constexpr int w = width<V>, each = w / parts;
  constexpr intptr_t bytes = sizeof(Source), entry_bytes = parts * bytes;
  const int entries = operand.entries;
  const auto at = [&](int i) { return reals(out + (place ? place[i] : i)) + first_part; };
  const auto offset = [&](int i) { return operand.offset ? operand.offset[i] : i * entry_bytes; };
  const intptr_t plane = first_part ? operand.second_plane : 0;
  const intptr_t first = tile.first(operand) + plane, end = operand.end + plane;
  const intptr_t step = tile.step(operand);

  if (tile.is_regular() && step == entry_bytes) {
    // The batch axis is contiguous, so each entry lies in memory as it does in the lanes.
    for (int i = 0; i < entries; ++i) {
      __builtin_prefetch(reinterpret_cast<const void*>(first + offset(i) + 256));
      const V low = read_lanes<Source, V>(first + offset(i));
      if constexpr (parts == 2) {
        const V high = read_lanes<Source, V>(first + offset(i) + w * bytes);
        at(i)[0] = deinterleave<0>(low, high), at(i)[1] = deinterleave<1>(low, high);
      } else {
        at(i)[0] = low;
      }
    }
    return;
  }
  if (tile.is_regular() && step >= 0 && (!operand.offset || operand.order)) {
    // A tile's arithmetic is too long for the CPU to look ahead to the next one's input by itself.
    const intptr_t ahead = first + tiles_ahead * w * step;
    for (intptr_t line = 0; line < w * step && w * step <= small_tile_bytes; line += 64) {
      __builtin_prefetch(reinterpret_cast<const void*>(ahead + line));
    }
    // The last row may reach into the next item, but never past the array.
    const intptr_t reach = (entries + each - 1) / each * w * bytes;
    if (first + (w - 1) * step + reach <= end) {
      const int* order = operand.order;
      for (int done = 0; done < entries; done += each) {
        V rows[w];
#pragma GCC unroll 16
        for (int lane = 0; lane < w; ++lane) {
          rows[lane] = read_lanes<Source, V>(first + lane * step + done * entry_bytes);
        }
        transpose(rows);
#pragma GCC unroll 16
        for (int i = 0; i < each; ++i) {
          if (done + i >= entries) break;
          V* to = at(order ? order[done + i] : done + i);
          to[0] = rows[parts * i];
          if constexpr (parts == 2) to[1] = rows[2 * i + 1];
        }
      }
      return;
    }
  }
  Addresses<V> from = tile.locate(operand);
  for (intptr_t& address : from.of) address += plane;
  if (!operand.offset && !place) {
    return gather_adjacent<Source>(from, end, entries * parts, at(0), 2 / parts);
  }
  for (int i = 0; i < entries; ++i) {
    for (int part = 0; part < parts; ++part) {
      for (int lane = 0; lane < w; ++lane) {
        at(i)[part][lane] = Real<V>(read<Source>(from.of[lane] + offset(i) + part * bytes));
      }
    }
  }
}

template <class Source, class V>
NEARPLANE_INLINE void gather_as(const Operand& operand, const Tile<V>& tile, Complex<V>* out,
                                const int* place) {
  if (operand.complex) return gather_plane<Source, 2>(operand, tile, 0, out, place);
  gather_plane<Source, 1>(operand, tile, 0, out, place);
  if (operand.second_plane) return gather_plane<Source, 1>(operand, tile, 1, out, place);
  for (int i = 0; i < operand.entries; ++i) out[place ? place[i] : i].im = V{};
}

// Reads items of any layout and floating-point type as complex numbers.
template <class V>
void gather(const Operand& operand, const Tile<V>& tile, Complex<V>* out,
            const int* place = nullptr) {
  if (operand.real_bytes == 4) return gather_as<float>(operand, tile, out, place);
  gather_as<double>(operand, tile, out, place);
}

}  // namespace nearplane::NEARPLANE_TARGET
