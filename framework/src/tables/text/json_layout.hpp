#pragma once

#include <string_view>
#include <vector>

#include "tables/text/grid.hpp"
#include "tables/text/unread_text.hpp"

namespace shallowblocker {

/// Where a JSON text holds its table.
struct JsonLayout {
  std::vector<std::string_view> records;
  std::string_view column_lists;  ///< In place of records: an object with a list of values for each column.
  bool search_hits = false;       ///< The records are a search engine's hits, which also hold its own keys.
};

/// Goes by brackets and quotes alone, so that the records can be parsed apart and a fault has a line. Adds to the
/// grid's description. `sheet` may be the path of the list that holds the records, such as `result.data`, or `none` if
/// the outermost objects are the records. Without it, a file that could be read in several ways is an InputError.
JsonLayout find_json_layout(Grid& grid, UnreadText unread, const std::optional<std::string>& sheet);

}  // namespace shallowblocker
