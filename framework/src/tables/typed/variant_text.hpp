#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace shallowblocker {

/// Appends the values in the `value` bytes of one of Parquet's variants, joined by spaces. Keys are no part of a
/// record's text, so its `metadata` is not needed. Returns the number of values that it went through, and stops once
/// those or the text pass the limit on a value's size. Throws InputError if the bytes are damaged.
std::size_t add_variant(std::string& text, std::string_view bytes);

}  // namespace shallowblocker
