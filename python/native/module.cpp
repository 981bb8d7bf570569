#include <nanobind/nanobind.h>

#include "arrow.hpp"
#include "errors.hpp"
#include "index.hpp"
#include "job.hpp"
#include "review.hpp"
#include "spark.hpp"

// NOLINTNEXTLINE: the macro is nanobind's.
NB_MODULE(_native, module) {
  using namespace shallowblocker::python;
  module.attr("__version__") = SHALLOWBLOCKER_VERSION;
  translate_errors();
  bind_arrow(module);
  bind_jobs(module);
  bind_index(module);
  bind_review(module);
  bind_spark(module);
}
