#pragma once

#include <span>
#include <string>
#include <vector>

#include "tables/reading/allowance.hpp"
#include "tables/reading/file_grid.hpp"

namespace shallowblocker {

/// Gathers the rows of a sheet as CSV, so that its header and titles are found as in any other file.
class SheetRows {
 public:
  explicit SheetRows(Allowance& allowance) : allowance_(allowance) {}

  void add(std::span<const SheetCell> cells);
  void may_lack_zeros() { may_lack_zeros_ = true; }
  /// Fills the grid, and keeps its name, description and remarks.
  void finish(FileGrid& file, ReadOptions options, Content content);

 private:
  Allowance& allowance_;
  Buffer<char> csv_;
  std::size_t line_ = 1;
  std::vector<std::size_t> last_text_lines_;
  std::vector<std::size_t>
      last_unsure_lines_;  ///< For each column, of a number whose digits may differ from those shown.
  bool may_lack_zeros_ = false;
};

}  // namespace shallowblocker
