// Decides in which order a batch is walked, and whether its channels are worth preparing.
#pragma once

#include "runtime/workers.hpp"

namespace nearplane {

// Runs the whole batch and returns the union of its flags.
int run_job(Job& job, ThreadPool& pool);

}  // namespace nearplane
