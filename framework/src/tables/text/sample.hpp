#pragma once

#include <string>
#include <vector>

#include "tables/text/row_scanner.hpp"
#include "tables/text/unread_text.hpp"

namespace shallowblocker {

constexpr std::size_t sample_bytes = std::size_t{1} << 16U;

struct SampleRow {
  UnreadText from;
  UnreadText after;
  std::vector<std::string> cells;
  std::size_t filled = 0;  ///< Cells up to the last that is not empty.
  std::size_t held = 0;    ///< Cells that are not empty.
  bool follows_gap = false;
};

/// The first rows that hold anything, as one dialect reads them.
std::vector<SampleRow> read_sample(const std::string& name, UnreadText unread, const Dialect& dialect);

}  // namespace shallowblocker
