#pragma once

#include <nanobind/nanobind.h>

#include "shallowblocker/format.hpp"

namespace shallowblocker::python {

/// The two capsules that `__arrow_c_array__` gives.
nanobind::tuple capsules_of(const ArrowChunk& chunk);

/// Adds `first_column_text`, by which Arrow's values become text.
void bind_arrow(nanobind::module_& module);

}  // namespace shallowblocker::python
