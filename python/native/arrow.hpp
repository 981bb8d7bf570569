#pragma once

#include <nanobind/nanobind.h>

namespace shallowblocker::python {

/// Adds `first_column_text`, by which Arrow's values become text.
void bind_arrow(nanobind::module_& module);

}  // namespace shallowblocker::python
