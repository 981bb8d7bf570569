#pragma once

#include <nanobind/nanobind.h>

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "shallowblocker/value.hpp"

// These need the GIL.

namespace shallowblocker::python {

/// Text that may hold a file's name, which need not be UTF-8.
nanobind::str to_str(std::string_view text);
nanobind::object optional_str(const std::optional<std::string>& text);
nanobind::list str_list(std::span<const std::string> texts);
std::string to_text(nanobind::handle text);

/// From None, a bool, a number, a str, or a list or dict of those. Errors about the value will point at `where`.
Value to_value(nanobind::handle object, const Location& where);

}  // namespace shallowblocker::python
