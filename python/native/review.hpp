#pragma once

#include <nanobind/nanobind.h>

namespace shallowblocker::python {

void bind_review(nanobind::module_& module);

}  // namespace shallowblocker::python
