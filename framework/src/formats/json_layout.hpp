#pragma once

#include <string_view>
#include <vector>

#include "formats/grid.hpp"
#include "formats/unread_text.hpp"

namespace shallowblocker {

/// Where a JSON text holds its table.
struct JsonLayout {
  std::vector<std::string_view> records;
  std::string_view column_lists;  ///< In place of records: an object with a list of values for each column.
  bool search_hits = false;       ///< The records are a search engine's hits, which also hold its own keys.
};

/// Goes by brackets and quotes alone, so that the records can be parsed apart and a fault has a line. Adds to the
/// grid's description and remarks.
JsonLayout find_json_layout(Grid& grid, UnreadText unread);

}  // namespace shallowblocker
