// A tile: as many batch entries as there are lanes, and where their data lies.
#pragma once

#include "kernels/simd/lanes.hpp"
#include "model/job.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class V>
struct Addresses {
  intptr_t of[width<V>];
};

// Spare lanes repeat the last entry, so kernels need no code for a batch's remainder.
template <class V>
class Tile {
 public:
  // The entries first, first + step, ...; a step above 1 is the extent of the last axis.
  NEARPLANE_INLINE Tile(const Batch& batch, int64_t first, int count, int64_t step = 1)
      : count_(count), axes_(batch.axes), along_(axes_ - (step == 1 ? 1 : 2)) {
    place(batch, 0, first);
    in_one_row_ = position_[along_][0] + count <= batch.extent[along_];
    if (in_one_row_) return;
    for (int lane = 1; lane < width<V>; ++lane) place(batch, lane, first + used(lane) * step);
  }

  // Entries from a list.
  Tile(const Batch& batch, const int64_t* entries, int count)
      : count_(count), axes_(batch.axes), along_(0), in_one_row_(false) {
    for (int lane = 0; lane < width<V>; ++lane) place(batch, lane, entries[used(lane)]);
  }

  // Whether the lanes are all used, and their items lie at equal distances in every array.
  bool is_regular() const { return in_one_row_ && count_ == width<V>; }
  intptr_t first(const Operand& operand) const { return address(operand, 0); }
  intptr_t step(const Operand& operand) const { return operand.stride[along_]; }

  int count() const { return count_; }
  unsigned lanes() const { return (1u << count_) - 1; }

  NEARPLANE_INLINE Addresses<V> locate(const Operand& operand) const {
    Addresses<V> addresses;
    if (is_regular()) {
      const intptr_t start = first(operand), distance = step(operand);
      for (int lane = 0; lane < width<V>; ++lane) addresses.of[lane] = start + lane * distance;
    } else if (in_one_row_) {
      const intptr_t start = first(operand), distance = step(operand);
      for (int lane = 0; lane < width<V>; ++lane)
        addresses.of[lane] = start + used(lane) * distance;
    } else {
      for (int lane = 0; lane < width<V>; ++lane) addresses.of[lane] = address(operand, lane);
    }
    return addresses;
  }

 private:
  int used(int lane) const { return lane < count_ ? lane : count_ - 1; }

  void place(const Batch& batch, int lane, int64_t entry) {
    for (int axis = axes_ - 1; axis > 0; --axis) {
      position_[axis][lane] = entry % batch.extent[axis];
      entry /= batch.extent[axis];
    }
    position_[0][lane] = entry;
  }

  NEARPLANE_INLINE intptr_t address(const Operand& operand, int lane) const {
    intptr_t sum = operand.base + position_[0][lane] * operand.stride[0];
    for (int axis = 1; axis < axes_; ++axis) sum += position_[axis][lane] * operand.stride[axis];
    return sum;
  }

  int count_, axes_;
  int along_;  // the axis along which the lanes lie
  bool in_one_row_;
  int64_t position_[max_axes][width<V>];
};

template <class T>
NEARPLANE_INLINE T read(intptr_t address) {
  T value;
  __builtin_memcpy(&value, reinterpret_cast<const void*>(address), sizeof value);
  return value;
}

template <class T>
NEARPLANE_INLINE void write(intptr_t address, T value) {
  __builtin_memcpy(reinterpret_cast<void*>(address), &value, sizeof value);
}

}  // namespace nearplane::NEARPLANE_TARGET
