#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "shallowblocker/pairs.hpp"
#include "shallowblocker/vectors.hpp"

namespace shallowblocker {

/// A table in memory: valid UTF-8, immutable, cheap to copy, and safe to read from any thread.
class Table {
 public:
  struct Data;
  explicit Table(std::shared_ptr<const Data> data);

  /// A table of one text column whose ids are the row numbers.
  static Table from_texts(std::span<const std::string> texts);

  /// What messages call the table, usually its path.
  [[nodiscard]] const std::string& name() const;
  [[nodiscard]] std::size_t rows() const;
  [[nodiscard]] std::string_view id(Row row) const;

  /// The record's text columns joined by spaces, without the empty and the missing ones.
  [[nodiscard]] std::string_view text(Row row) const;

  /// Every column's name, the id column's too.
  [[nodiscard]] std::span<const std::string> columns() const;
  /// The positions, in columns(), of those that make up text().
  [[nodiscard]] std::span<const std::size_t> text_columns() const;
  /// A cell as it was read.
  [[nodiscard]] std::string_view cell(Row row, std::size_t column) const;
  /// A cell as it counts in text(): empty if it holds a marker for a missing value, and as any rewriters left it.
  [[nodiscard]] std::string_view value(Row row, std::size_t column) const;

  /// The records' vectors, if the user gave any.
  [[nodiscard]] const RecordVectors& vectors() const;

  /// The storage, whose type only the framework knows.
  [[nodiscard]] const Data& data() const { return *data_; }

 private:
  std::shared_ptr<const Data> data_;
};

}  // namespace shallowblocker
