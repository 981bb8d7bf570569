#pragma once

#include "tables/table_data.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {

/// Gives `data`, whose columns have their roles, its markers for a missing value. Where the options name none and a
/// usual marker could be a value, the column's other values decide, or else the grid gets a warning.
void choose_missing_markers(Grid& grid, const ReadOptions& options, Table::Data& data);

}  // namespace shallowblocker
