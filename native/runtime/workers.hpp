// Runs a job on several threads.
#pragma once

#include <chrono>
#include <functional>

#include "model/job.hpp"

namespace nearplane {

// Lives for one call, and no thread outlives it, so the process may fork at any time.
struct ThreadPool {
  int threads;
  // Called on the calling thread every few hundredths of a second. It throws to end the job.
  std::function<void()> check_interrupt;
  std::chrono::steady_clock::time_point last_check = std::chrono::steady_clock::now();
};

// Runs entries [begin, end) and returns the union of their flags. It returns early, with
// invalid_input among them, if the job says to stop there.
int run_range(const Job& job, int64_t begin, int64_t end, ThreadPool& pool);

}  // namespace nearplane
