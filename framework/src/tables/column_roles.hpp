#pragma once

#include "tables/table_data.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {

/// The column of this name, or else one whose name differs only in case.
std::optional<std::size_t> find_column(std::span<const std::string> columns, const std::string& name);

/// Gives `data` its columns, id column and text columns. Throws InputError for an id that is empty or repeated, and
/// drops the grid's rows that are no records.
void assign_roles(Grid& grid, const ReadOptions& options, Table::Data& data);

}  // namespace shallowblocker
