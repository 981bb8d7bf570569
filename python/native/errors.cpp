#include "errors.hpp"

#include <nanobind/nanobind.h>

#include <exception>

#include "engine/failure.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  using Cause = engine::Failure::Cause;
  try {
    std::rethrow_exception(thrown);
  } catch (const std::exception& error) {
    const auto [cause, message] = engine::failure_of(error);
    const char* name = cause == Cause::not_built ? "NotBuiltError"
                       : cause == Cause::input   ? "InputError"
                       : cause == Cause::plugin  ? "PluginError"
                                                 : nullptr;
    if (name == nullptr && cause != Cause::memory) {
      throw;
    }
    const nb::object type =
        name == nullptr ? nb::borrow(PyExc_MemoryError) : nb::module_::import_("shallowblocker._errors").attr(name);
    PyErr_SetObject(type.ptr(), to_str(message).ptr());
  }
}

}  // namespace

void translate_errors() { nb::register_exception_translator(translate); }

}  // namespace shallowblocker::python
