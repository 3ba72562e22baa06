// The functions of nearplane._core; src/nearplane/_core.pyi describes their arguments.
#pragma once

#include <nanobind/nanobind.h>

namespace nearplane {

void bind_decoding(nanobind::module_& module);
void bind_lookup(nanobind::module_& module);
void bind_trials(nanobind::module_& module);

}  // namespace nearplane
