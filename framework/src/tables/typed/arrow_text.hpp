#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "shallowblocker/arrow_c_data.hpp"

namespace shallowblocker {

/// Such as `arrow.uuid`. Empty for a plain type.
std::string_view extension_name(const ArrowSchema& type);

/// Turns the values of one Arrow type into text. A null is none, and a list, a record or a map is its values, joined
/// by spaces. Any thread.
class ArrowText {
 public:
  /// Throws InputError for a type that it does not know.
  explicit ArrowText(const ArrowSchema& type);

  /// Appends a value of a valid array. One that passes the limit on a value's size is cut somewhere past that limit.
  /// Returns the number of nested values that it went through.
  std::size_t append(const ArrowArray& array, std::int64_t index, std::string& text) const;

  struct Cell;
  using Append = std::function<void(const ArrowArray&, std::int64_t, Cell&)>;

 private:
  Append append_;
};

}  // namespace shallowblocker
