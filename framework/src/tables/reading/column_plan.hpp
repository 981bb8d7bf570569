#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "tables/text/grid.hpp"

namespace shallowblocker {

/// What a run needs of a file that stores its columns apart.
struct Needs {
  Content content = Content::table;
  std::optional<std::string> id = {};
  std::vector<std::string> columns = {};  ///< To compare. None: all.
  std::vector<std::string> exclude = {};
  std::vector<std::string> named = {};         ///< By views and plugins, whether they are compared or not.
  bool all_columns = false;                    ///< All are read, and not only the id keeps its type.
  std::vector<std::string> from_folders = {};  ///< Columns that the file's path gives it.
};

/// A column of the grid that is made from such a file.
struct PlannedColumn {
  std::string name;
  std::vector<std::size_t> sources =
      {};  ///< Positions in the file: none to leave it blank, several for an index's levels.
  bool keeps_type = false;
};

struct ColumnPlan {
  std::vector<PlannedColumn> columns;
  bool starts_with_index = false;  ///< The first is pandas' index, which its values may yet rule out as the id.
};

/// `names` and `index` are as in TableSink::choose().
ColumnPlan plan_columns(const std::vector<std::string>& names, const std::vector<std::size_t>& index,
                        const Needs& needs);

}  // namespace shallowblocker
