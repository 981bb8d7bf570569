#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "files/remarks.hpp"
#include "shallowblocker/column_view.hpp"
#include "shallowblocker/table.hpp"
#include "tables/text/read_options.hpp"

namespace shallowblocker {

struct LoadedTable {
  Table table;
  Remarks remarks;
};

struct Grid;

/// Gives the columns their roles and copies the cells. The grid loses the rows that are no records, and its remarks.
/// Each function throws InputError.
LoadedTable table_from_grid(Grid& grid, const ReadOptions& options);

/// From the content of a text file, which may be compressed.
LoadedTable parse_table(const std::string& name, std::string_view bytes, const ReadOptions& options);

/// Copies columns into a grid.
Grid grid_from_columns(const std::string& name, std::span<const ColumnView> columns);

/// Copies columns into a table, under the rules of a file. Of the options, `id`, `columns` and `missing` apply.
LoadedTable table_from_columns(const std::string& name, std::span<const ColumnView> columns,
                               const ReadOptions& options);

}  // namespace shallowblocker
