#pragma once

#include <cstdint>
#include <optional>
#include <span>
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
  bool id_is_named = false;                 ///< By the user, when the index was created.
  std::vector<std::string> requested = {};  ///< Columns that are stored although they are no part of the text.
  /// Columns whose cells are not stored. One that is among `columns` too has cells only in the older records.
  std::vector<std::string> left_out = {};

  static Schema of(const Table& table, bool closed);
  /// Throws InputError.
  static Schema from(const Value& value);
  [[nodiscard]] Value to_value() const;

  [[nodiscard]] std::optional<std::size_t> find(const std::string& column) const;
  [[nodiscard]] bool leaves_out(const std::string& column) const;
  /// `columns` and `left_out`.
  [[nodiscard]] std::vector<std::string> known_names() const;
  /// Whether the id column is the row index of a data frame, which nobody said holds ids.
  [[nodiscard]] bool ids_are_row_labels() const;

  /// Leaves out every column that is not the id, compared or requested. `wanted` are requested from now on. The first
  /// `in_use` columns keep their places, since segments have them.
  [[nodiscard]] Schema storing_only(std::span<const std::string> wanted, std::size_t in_use) const;
  /// Takes away a column that is neither the id nor compared, and leaves it out of later tables.
  void drop(std::size_t column);
  /// With the columns of `table` that this lacks, by name. `chosen`: the user has said which of them to compare.
  [[nodiscard]] Schema extended_for(const Table& table, bool chosen) const;
  /// A table of no rows.
  [[nodiscard]] Table::Data shape(const std::string& name) const;
  /// The records of `table` in these columns. With `first_number` they get numbers for ids. With `chosen`, a column
  /// that `table` does not compare is left out of the text.
  [[nodiscard]] Table fit(const Table& table, bool chosen, std::optional<std::uint64_t> first_number = {}) const;
};

/// Whether a table's reader gives this name to the row index that pandas or R has written.
bool is_name_of_row_labels(const std::string& column);

}  // namespace shallowblocker::saved
