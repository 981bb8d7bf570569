#pragma once

#include <array>
#include <string>
#include <string_view>

#include "formats/grid.hpp"

namespace shallowblocker {

/// The rows of a file of pairs: all of them, until apply_labels() has left some out.
struct IdPairs {
  Grid grid;  ///< Holds the text.
  Buffer<std::string_view> a;
  Buffer<std::string_view> b;
  Buffer<Row> rows;                      ///< Each pair's row in the grid.
  std::array<std::size_t, 2> columns{};  ///< Those of the ids.
  std::string label;                     ///< What messages call the label column; empty if there is none.
  std::size_t blank_labels = 0;
};

/// Finds the two id columns in the layouts that this program and others write.
/// `guarded` says that it was written in the `excel` format.
IdPairs find_id_pairs(Grid parsed, bool guarded = false);

}  // namespace shallowblocker
