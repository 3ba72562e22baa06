#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "bindings/calls.hpp"
#include "runtime/targets.hpp"

NB_MODULE(_core, module) {
  using namespace nearplane;
  // Plans are cached for the life of the process.
  nanobind::set_leak_warnings(false);
  module.def("available_targets", available_targets);
  module.def("active_target", [] { return active_target().name; });
  module.def("use_target", use_target);
  bind_decoding(module);
  bind_lookup(module);
  bind_trials(module);
}
