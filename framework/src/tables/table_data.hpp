#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/extent.hpp"
#include "shallowblocker/buffer.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// A row's bytes are its text followed by the cells that are no part of it, so each cell is stored once.
struct Table::Data {
  std::string name;
  std::string label;  ///< See Grid.
  std::vector<std::string> columns;
  std::vector<std::size_t> text_columns;
  std::optional<std::size_t> id_column;  ///< Unset: the ids are the row numbers, from 0.
  bool id_is_guessed = false;            ///< By a name such as `customer_id`.
  bool has_uneven_records = false;       ///< They came with different columns, so any empty cell may be absent.

  /// One of the tables that stack() made this one of.
  struct Stacked {
    std::string label;
    Row first_row;
  };
  std::vector<Stacked> stacked;

  struct Record {
    std::uint64_t start;  ///< In `bytes`; the base of `id` and of the row's cells.
    Extent id;
    std::uint32_t text_size;
  };
  Buffer<Record> records;
  Buffer<Extent> cells;  ///< Row by row.
  Buffer<char> bytes;
  RecordVectors vectors;

  /// If this is what a rewriter made of another table, that one. `records` then has only the rows that changed.
  std::optional<Table> before;
  static constexpr Row unchanged = std::numeric_limits<Row>::max();
  Buffer<Row> changed_rows;  ///< For each row of `before`, its place in `records`.

  /// Sets the markers for a missing value.
  void set_missing(std::vector<std::string> markers);
  /// Makes one of the markers an ordinary value in this column.
  void keep_value(std::size_t column, std::string_view marker) { kept_.emplace_back(column, marker); }
  /// Takes on the markers of a table whose columns have these places here.
  void adopt_markers(const Data& other, std::span<const std::size_t> places);
  [[nodiscard]] const std::vector<std::string>& markers() const { return markers_; }
  [[nodiscard]] const std::vector<std::pair<std::size_t, std::string>>& kept_values() const { return kept_; }
  /// Whether a cell of this column is blank or holds only a marker.
  [[nodiscard]] bool is_missing(std::string_view cell, std::size_t column) const {
    return cell.empty() ||
           (may_start_missing_[static_cast<unsigned char>(cell[0])] && is_blank_or_marker(cell, column));
  }

  /// The same columns and markers.
  [[nodiscard]] Data without_rows() const;

 private:
  [[nodiscard]] bool is_blank_or_marker(std::string_view cell, std::size_t column) const;

  std::vector<std::string> markers_;
  std::vector<std::pair<std::size_t, std::string>> kept_;
  std::size_t longest_marker_ = 0;
  std::array<bool, 256> may_start_missing_{};
};

/// The table before any rewriter.
const Table& as_read(const Table& table);

/// A copy of these rows, which keep their ids.
Table some_rows(const Table& table, std::span<const Row> rows);

}  // namespace shallowblocker
