#pragma once

#include "tables/text/grid.hpp"
#include "tables/text/row_scanner.hpp"
#include "tables/text/unread_text.hpp"

namespace shallowblocker {

/// Where a delimited file's records start, and how they are written.
struct Layout {
  Dialect dialect;
  UnreadText records;
  bool quote_given = false;
  std::size_t doubtful_header = 0;  ///< The line of a row that is the header only since most files have one.
};

/// Works out from the first rows what the options leave open, and sets the grid's columns. `tabular` says that the
/// file's name promises a table.
Layout find_layout(Grid& grid, UnreadText unread, const ReadOptions& options, Content content, bool tabular);

/// Fills the grid's blocks.
void parse_delimited(Grid& grid, const Layout& layout);

}  // namespace shallowblocker
