#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "shallowblocker/table.hpp"
#include "shallowblocker/value.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker::saved {

/// The columns of an index and their roles. Every table that comes later is made to fit them, so that how a record is
/// compared does not depend on the rows that it came with.
struct Schema {
  std::vector<std::string> columns;
  std::vector<std::size_t> text_columns;
  std::optional<std::size_t> id_column;  ///< Unset: the records are numbered as they come.
  bool closed = false;                   ///< The user chose the columns to compare, so a new one is not among them.
  std::vector<std::string> markers;
  std::vector<std::pair<std::size_t, std::string>> kept;

  static Schema of(const Table& table, bool closed);
  /// Throws InputError.
  static Schema from(const Value& value);
  [[nodiscard]] Value to_value() const;

  [[nodiscard]] std::optional<std::size_t> find(const std::string& column) const;
  /// With the columns of `table` that this lacks, by name. `chosen`: the user has said which of them to compare.
  [[nodiscard]] Schema extended_for(const Table& table, bool chosen) const;
  /// A table of no rows.
  [[nodiscard]] Table::Data shape(const std::string& name) const;
  /// The records of `table` in these columns. With `first_number` they get numbers for ids. With `chosen`, a column
  /// that `table` does not compare is left out of the text.
  [[nodiscard]] Table fit(const Table& table, bool chosen, std::optional<std::uint64_t> first_number = {}) const;
};

}  // namespace shallowblocker::saved
