#pragma once

#include <nanobind/nanobind.h>

#include <optional>
#include <string>

#include "columns.hpp"
#include "matches/id_pairs.hpp"
#include "tables/read_table.hpp"

namespace shallowblocker::python {

/// Where a table or a list of pairs comes from. Made and destroyed with the GIL, and read without it.
class Source {
 public:
  /// From a name and its content: None for the file of that name, a buffer of CSV, or a list for Columns.
  explicit Source(nanobind::handle source);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool is_file() const { return !csv_ && !columns_; }

  [[nodiscard]] LoadedTable table(const ReadOptions& options) const;
  [[nodiscard]] IdPairs id_pairs() const;

 private:
  std::string name_;
  std::optional<Borrowed> csv_;
  std::optional<Columns> columns_;
};

}  // namespace shallowblocker::python
