// Feeds a pipeline its tiles, and its careful twin the entries that it gives up on.
#pragma once

#include <new>

#include "kernels/io/context.hpp"
#include "kernels/io/tile.hpp"
#include "kernels/simd/scalar.hpp"

namespace nearplane::NEARPLANE_TARGET {

// Collects the entries that the fast pass gave up on, and decodes them a full tile at a time.
template <class Careful>
class SecondPass {
 public:
  explicit SecondPass(Context& context) : context_(context) {}

  void add(int64_t entry) {
    entries_[count_++] = entry;
    if (count_ == width<Doubles>) flush();
  }

  void flush() {
    if (count_ == 0) return;
    // Built on first use: most calls never need it.
    if (!pipeline_) pipeline_ = new (context_.array<Careful>(1)) Careful(context_);
    pipeline_->run(Tile<Doubles>(context_.job.batch, entries_, count_));
    count_ = 0;
  }

 private:
  Context& context_;
  Careful* pipeline_ = nullptr;
  int64_t entries_[width<Doubles>];
  int count_ = 0;
};

template <class Pipeline, class Again>
void run_tiles(Context& context, Again again) {
  using V = typename Pipeline::V;
  Pipeline pipeline(context);
  for (int64_t first, end; next_range(context.worker, &first, &end);) {
    for (; first < end; first += width<V>) {
      const int count = end - first < width<V> ? int(end - first) : width<V>;
      const unsigned lanes = pipeline.run(Tile<V>(context.job.batch, first, count));
      for_each_lane(lanes, [&](int lane) { again(first + lane); });
    }
  }
}

template <class V, bool gaussian_integers>
using ScalarFor = std::conditional_t<gaussian_integers, Complex<V>, V>;

template <template <class, int, bool> class Pipeline, bool gaussian_integers, int N>
void decode(Context& context) {
  SecondPass<Pipeline<ScalarFor<Doubles, gaussian_integers>, 0, true>> second(context);
  const auto again = [&](int64_t entry) { second.add(entry); };
  if (context.job.single) {
    run_tiles<Pipeline<ScalarFor<Floats, gaussian_integers>, N, false>>(context, again);
  } else {
    run_tiles<Pipeline<ScalarFor<Doubles, gaussian_integers>, N, false>>(context, again);
  }
  second.flush();
}

}  // namespace nearplane::NEARPLANE_TARGET
