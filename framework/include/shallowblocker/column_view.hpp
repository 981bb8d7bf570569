#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace shallowblocker {

/// A column of UTF-8 text in the caller's memory, laid out as Arrow's `large_string`. A null is an empty cell.
struct ColumnView {
  std::string name;
  std::string_view bytes;
  std::span<const std::int64_t> offsets;  ///< One more than there are rows.
};

}  // namespace shallowblocker
