#pragma once

#include <string>
#include <vector>

#include "loader/registry.hpp"
#include "matches/id_pairs.hpp"
#include "tables/read_table.hpp"
#include "values/typed_cells.hpp"

// From a path to its content. A path is a file of any format, `-` for standard input, a folder of part files, or a
// pattern for them. Each function throws InputError.

namespace shallowblocker {

struct OpenedTable {
  LoadedTable loaded;
  TypedCells typed = {};
};

/// `columns` are all that the run uses beside the id, or none for all; a file that stores its columns apart may then
/// lack others. With `all_types`, not only the id keeps its type.
OpenedTable open_table(const std::string& path, const ReadOptions& options, Registry& registry,
                       const std::vector<std::string>& columns = {}, bool all_types = false);

IdPairs open_pairs(const std::string& path, Registry& registry);

}  // namespace shallowblocker
