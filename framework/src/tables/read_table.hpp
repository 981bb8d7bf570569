#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "files/remarks.hpp"
#include "formats/read_options.hpp"
#include "shallowblocker/column_view.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

struct LoadedTable {
  Table table;
  Remarks remarks;
};

/// Reads a file, or standard input for `-`. Throws InputError.
LoadedTable read_table(const std::string& path, const ReadOptions& options);

/// The same for a file's content.
LoadedTable parse_table(const std::string& name, std::string_view bytes, const ReadOptions& options);

struct Grid;

/// Copies columns into a grid. Throws InputError.
Grid grid_from_columns(const std::string& name, std::span<const ColumnView> columns);

/// Copies columns into a table, under the rules of a file. Of the options, `id`, `columns` and `missing` apply.
LoadedTable table_from_columns(const std::string& name, std::span<const ColumnView> columns,
                               const ReadOptions& options);

}  // namespace shallowblocker
