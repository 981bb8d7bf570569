#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/extent.hpp"
#include "shallowblocker/buffer.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// A row's bytes are its text followed by the cells that are no part of it, so each cell is stored once.
struct Table::Data {
  std::string name;
  std::vector<std::string> columns;
  std::vector<std::size_t> text_columns;
  std::optional<std::size_t> id_column;  ///< Unset: the ids are the row numbers, from 0.
  std::size_t empty_records = 0;         ///< Rows whose text is empty.

  struct Record {
    std::uint64_t start;  ///< In `bytes`; the base of `id` and of the row's cells.
    Extent id;
    std::uint32_t text_size;
  };
  Buffer<Record> records;
  Buffer<Extent> cells;  ///< Row by row.
  Buffer<char> bytes;

  /// Sets the markers for a missing value.
  void set_missing(std::vector<std::string> markers);
  /// Whether the cell is blank or holds only a marker.
  [[nodiscard]] bool is_missing(std::string_view cell) const {
    return cell.empty() || (may_start_missing_[static_cast<unsigned char>(cell[0])] && is_blank_or_marker(cell));
  }

 private:
  [[nodiscard]] bool is_blank_or_marker(std::string_view cell) const;

  std::vector<std::string> markers_;
  std::array<bool, 256> may_start_missing_{};
};

}  // namespace shallowblocker
