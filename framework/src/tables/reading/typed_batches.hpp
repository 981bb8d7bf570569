#pragma once

#include <vector>

#include "tables/reading/allowance.hpp"
#include "tables/reading/column_plan.hpp"
#include "tables/reading/file_grid.hpp"

namespace shallowblocker {

/// Fills a grid from a format's batches of typed columns.
class TypedBatches {
 public:
  TypedBatches(FileGrid& file, ColumnPlan plan, Allowance& allowance);

  /// The positions in the file of the columns that each batch must have.
  [[nodiscard]] const std::vector<std::size_t>& wanted() const { return wanted_; }
  /// See TableSink::add_batch().
  void add(ArrowSchema& type, ArrowArray& batch);

 private:
  FileGrid& file_;
  ColumnPlan plan_;  ///< Its sources are positions in a batch.
  Allowance& allowance_;
  std::vector<std::size_t> wanted_;
  std::size_t rows_ = 0;
};

}  // namespace shallowblocker
