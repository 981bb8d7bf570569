#pragma once

#include <string>
#include <vector>

#include "loader/registry.hpp"
#include "tables/read_table.hpp"
#include "tables/reading/file_grid.hpp"
#include "tables/typed/typed_cells.hpp"

// From a path to its content. A path is a file of any format, `-` for standard input, a folder of part files, a
// pattern for them, or a database's URL. Each function throws InputError.

namespace shallowblocker {

struct OpenedTable {
  LoadedTable loaded;
  TypedCells typed = {};
  bool is_database = false;
};

/// A file that stores its columns apart may lack those that are not compared, unless they are `named` by a view or a
/// plugin. With `all_columns` it lacks none, and not only the id keeps its type.
OpenedTable open_table(const std::string& path, const ReadOptions& options, Registry& registry,
                       const std::vector<std::string>& named = {}, bool all_columns = false);

/// The cells of a file that lists pairs or clusters.
FileGrid open_pair_file(const std::string& path, Registry& registry);

}  // namespace shallowblocker
