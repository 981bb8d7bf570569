#pragma once

#include "formats/grid.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker {

/// Gives `data` its columns, id column and text columns. Throws InputError for an id that is empty or repeated, and
/// drops the grid's rows that are no records.
void assign_roles(Grid& grid, const ReadOptions& options, Table::Data& data);

}  // namespace shallowblocker
