// Picks the pipeline for a job and feeds it tiles. Compiled once for each instruction set.
#include <new>

#include "kernels/lattice_pipelines.hpp"
#include "kernels/pipelines.hpp"

#define NEARPLANE_STRING(name) #name
#define NEARPLANE_NAME(name) NEARPLANE_STRING(name)

namespace nearplane::NEARPLANE_TARGET {
namespace {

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

template <class V, bool gaussian>
using ScalarFor = std::conditional_t<gaussian, Complex<V>, V>;

template <template <class, int, bool> class Pipeline, bool gaussian, int N>
void decode(Context& context) {
  SecondPass<Pipeline<ScalarFor<Doubles, gaussian>, 0, true>> second(context);
  const auto again = [&](int64_t entry) { second.add(entry); };
  if (context.job.single) {
    run_tiles<Pipeline<ScalarFor<Floats, gaussian>, N, false>>(context, again);
  } else {
    run_tiles<Pipeline<ScalarFor<Doubles, gaussian>, N, false>>(context, again);
  }
  second.flush();
}

template <template <class, int, bool> class Pipeline>
void decode_any_size(Context& context) {
  const Code& code = context.plan.code;
  if (!code.gaussian) return decode<Pipeline, false, 0>(context);
  if (code.size == 4) return decode<Pipeline, true, 4>(context);
  decode<Pipeline, true, 0>(context);
}

// For the pipelines that are careful from the start.
template <template <class> class Pipeline>
void run_once(Context& context) {
  const auto never = [](int64_t) {};
  if (context.plan.code.gaussian) return run_tiles<Pipeline<Complex<Doubles>>>(context, never);
  run_tiles<Pipeline<Doubles>>(context, never);
}

void run(const Job& job, Worker& worker) {
  Context context(job, worker);
  switch (job.task) {
    case Task::decode:
      return decode_any_size<FreshPipeline>(context);
    case Task::decode_prepared:
      return decode_any_size<PreparedPipeline>(context);
    case Task::prepare:
      return run_once<PreparePipeline>(context);
    case Task::reduce:
      return run_once<ReducePipeline>(context);
    case Task::list:
      return run_once<ListPipeline>(context);
  }
}

template <class S>
int record_size_of(const Plan& plan, int receivers) {
  return Basis<S>::record_size(plan, prepared_targets<S>(plan, receivers));
}

int record_size(const Plan& plan, int receivers) {
  return plan.code.gaussian ? record_size_of<Complex<Doubles>>(plan, receivers)
                            : record_size_of<Doubles>(plan, receivers);
}

}  // namespace

void fill_normals(const uint32_t* state, float* out, int64_t blocks);  // normals.cpp

extern const Kernels kernels = {NEARPLANE_NAME(NEARPLANE_TARGET), run, record_size, fill_normals};

}  // namespace nearplane::NEARPLANE_TARGET
