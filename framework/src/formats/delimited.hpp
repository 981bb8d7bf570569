#pragma once

#include "formats/grid.hpp"
#include "formats/row_scanner.hpp"
#include "formats/unread_text.hpp"

namespace shallowblocker {

/// Where a delimited file's records start, and how they are written.
struct Layout {
  Dialect dialect;
  UnreadText records;
  bool quote_given = false;
};

/// Works out from the first rows what the options leave open, and sets the grid's columns. `tabular` says that the
/// file's name promises a table.
Layout find_layout(Grid& grid, UnreadText unread, const ReadOptions& options, Content content, bool tabular);

/// Fills the grid's blocks.
void parse_delimited(Grid& grid, const Layout& layout);

}  // namespace shallowblocker
