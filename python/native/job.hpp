#pragma once

#include <nanobind/nanobind.h>

namespace shallowblocker::python {

/// Adds the engine's `run`, `evaluate` and `compare`, and what their callers need. `_native.pyi` describes them.
void bind_jobs(nanobind::module_& module);

}  // namespace shallowblocker::python
