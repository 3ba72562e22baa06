// Keeps the cheapest few of a stream of points. The points stay in the caller's slots.
#pragma once

#include "kernels/io/context.hpp"

namespace nearplane::NEARPLANE_TARGET {

class Cheapest {
 public:
  Cheapest(Context& context, int capacity)
      : capacity_(capacity), heap_(context.array<Entry>(capacity)) {}

  void clear() { size_ = 0; }
  int size() const { return size_; }
  bool full() const { return size_ == capacity_; }
  double dearest() const { return heap_[0].cost; }

  // Returns the slot for a point, which must be cheaper than the dearest if the heap is full.
  int admit(double cost) {
    if (!full()) {
      int place = size_;
      for (; place > 0 && heap_[(place - 1) / 2].cost < cost; place = (place - 1) / 2) {
        heap_[place] = heap_[(place - 1) / 2];
      }
      heap_[place] = {cost, size_};
      return size_++;
    }
    const int slot = heap_[0].slot;
    int place = 0;
    for (int child; (child = 2 * place + 1) < size_; place = child) {
      child += child + 1 < size_ && heap_[child + 1].cost > heap_[child].cost;
      if (heap_[child].cost <= cost) break;
      heap_[place] = heap_[child];
    }
    heap_[place] = {cost, slot};
    return slot;
  }

 private:
  struct Entry {
    double cost;
    int slot;
  };
  int capacity_, size_ = 0;
  Entry* heap_;
};

}  // namespace nearplane::NEARPLANE_TARGET
