// Feeds a pipeline its tiles, and its careful twin the entries that it gives up on.
#pragma once

#include <new>

#include "kernels/io/context.hpp"
#include "kernels/io/tile.hpp"
#include "kernels/simd/scalar.hpp"

namespace nearplane::NEARPLANE_TARGET {

// Collects the entries that the fast pass gave up on, and decodes them a full tile at a time.
class Redo {
 public:
  virtual void add(int64_t entry) = 0;
  virtual void flush() = 0;

 protected:
  ~Redo() = default;
};

template <class Careful>
class SecondPass final : public Redo {
 public:
  explicit SecondPass(Context& context) : context_(context) {}

  void add(int64_t entry) override {
    entries_[count_++] = entry;
    if (count_ == width<Doubles>) flush();
  }

  void flush() override {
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
  const int64_t run = context.job.run_length > 1 ? context.job.run_length : 1;
  for (int64_t first, end; next_range(context.worker, &first, &end);) {
    for (; first < end; first += width<V> * run) {
      const int count = end - first < width<V> * run ? int((end - first) / run) : width<V>;
      for (int64_t entry = first; entry < first + run; ++entry) {
        const unsigned lanes = pipeline.run(Tile<V>(context.job.batch, entry, count, run));
        for_each_lane(lanes, [&](int lane) { again(entry + lane * run); });
      }
    }
  }
}

template <class V, bool gaussian_integers>
using ScalarFor = std::conditional_t<gaussian_integers, Complex<V>, V>;

// The fast pass, in the precision of the input.
template <template <class, int, bool> class Pipeline, bool gaussian_integers, int N>
void decode(Context& context, Redo& second) {
  const auto again = [&](int64_t entry) { second.add(entry); };
  if (context.job.single) {
    run_tiles<Pipeline<ScalarFor<Floats, gaussian_integers>, N, false>>(context, again);
  } else {
    run_tiles<Pipeline<ScalarFor<Doubles, gaussian_integers>, N, false>>(context, again);
  }
  second.flush();
}

template <template <class, int, bool> class Pipeline, bool gaussian_integers, int N>
void decode(Context& context) {
  SecondPass<Pipeline<ScalarFor<Doubles, gaussian_integers>, 0, true>> second(context);
  decode<Pipeline, gaussian_integers, N>(context, second);
}

// For the pipelines that are careful from the start.
template <template <class> class Pipeline>
void run_once(Context& context) {
  const auto never = [](int64_t) {};
  if (context.plan.code.gaussian_integers)
    return run_tiles<Pipeline<Complex<Doubles>>>(context, never);
  run_tiles<Pipeline<Doubles>>(context, never);
}

}  // namespace nearplane::NEARPLANE_TARGET
