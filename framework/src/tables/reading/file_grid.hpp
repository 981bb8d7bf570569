#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "shallowblocker/format.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {

/// The cells of a file, or of all parts of a table, with what a grid has no place for.
struct FileGrid {
  Grid grid;
  std::string format;  ///< The plugin that read it, if any.
  /// As TypedCells::columns, but for every row of the grid as it was read.
  std::vector<std::vector<TypedColumn>> typed;
  bool starts_with_index = false;  ///< See ColumnPlan.
  std::optional<std::string> key;  ///< The column that its format takes as the id.
  /// For each column of a sheet, the last line on which it has anything but a whole number.
  std::vector<std::size_t> last_text_lines;
  /// A number in a sheet whose digits may not be those that were typed or shown, so that it cannot serve as an id.
  struct UnsureNumber {
    std::string column;
    Location where;
    std::string cause;
  };
  std::vector<UnsureNumber> unsure_numbers;  ///< One for each column that has any.
  bool is_guarded = false;                   ///< They are pairs in the `excel` format.
};

constexpr std::size_t blank_column = SIZE_MAX;

/// Gives the grid a column for each of `sources`, which are its present positions or blank_column. Names are the
/// caller's business.
void rearrange_columns(FileGrid& file, const std::vector<std::size_t>& sources);

/// Adds a column that has one value throughout, unless the name is taken.
void add_constant_column(FileGrid& file, const std::string& name, const std::string& value);

/// One grid of the parts' rows, with columns matched by name. Throws InputError if they are not parts of one table.
FileGrid join_parts(const std::string& name, std::vector<FileGrid> parts);

}  // namespace shallowblocker
