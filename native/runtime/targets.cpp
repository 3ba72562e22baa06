#include "runtime/targets.hpp"

#include <atomic>
#include <stdexcept>

namespace nearplane {

namespace baseline {
extern const Kernels kernels;
}
namespace avx2 {
extern const Kernels kernels;
}
namespace avx512 {
extern const Kernels kernels;
}

namespace {

std::vector<const Kernels*> runnable() {
  std::vector<const Kernels*> found{&baseline::kernels};
#ifdef NEARPLANE_X86
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return found;
  found.push_back(&avx2::kernels);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
    found.push_back(&avx512::kernels);
  }
#endif
  return found;
}

std::atomic<const Kernels*> active{runnable().back()};

}  // namespace

std::vector<std::string> available_targets() {
  std::vector<std::string> names;
  for (const Kernels* kernels : runnable()) names.emplace_back(kernels->name);
  return names;
}

const Kernels& active_target() { return *active.load(); }

void use_target(const std::string& name) {
  for (const Kernels* kernels : runnable()) {
    if (name == kernels->name) return active.store(kernels);
  }
  throw std::invalid_argument("this CPU cannot run the instruction set " + name);
}

}  // namespace nearplane
