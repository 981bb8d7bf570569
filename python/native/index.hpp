#pragma once

#include <nanobind/nanobind.h>

namespace shallowblocker::python {

void bind_index(nanobind::module_& module);

}  // namespace shallowblocker::python
