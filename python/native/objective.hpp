#pragma once

#include <nanobind/nanobind.h>

#include "engine/job.hpp"

namespace shallowblocker::python {

/// Adds the class `Outcome`.
void bind_outcome(nanobind::module_& module);

/// The objective `python`, which prefers the outcome for which `function` returns more: a number, or a tuple of
/// numbers. `function` must outlive the run. What it raises is nested in the run's exception.
engine::OwnPlugin function_objective(nanobind::handle function);

}  // namespace shallowblocker::python
