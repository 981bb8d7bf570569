#pragma once

#include <string>
#include <string_view>

#include "formats/grid.hpp"

namespace shallowblocker {

/// The rows of a file of pairs that are not labelled as no match.
struct IdPairs {
  Grid grid;  ///< Holds the text.
  Buffer<std::string_view> a;
  Buffer<std::string_view> b;
  Buffer<Row> rows;  ///< Each pair's row in the grid.
};

/// Finds the two id columns, and the labels if there are any, in the layouts that this program and others write.
IdPairs read_id_pairs(const std::string& path);

/// The same in a grid. `guarded` says that it was written in the `excel` format.
IdPairs find_id_pairs(Grid parsed, bool guarded = false);

}  // namespace shallowblocker
