#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "output/pair_format.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// A column of the output, and where its cells come from.
struct PairColumn {
  enum class Source : std::uint8_t { id, score, weight, pair_number, constant, splink_name, cell, value, text };

  std::string name;
  Source source;
  Side side = Side::a;
  std::size_t column = 0;  ///< In the table, for `cell` and `value`; in the explanation, for `weight`.
  std::string text = {};   ///< A `constant`, or what stands before an `id`.

  /// The id with what stands before it, which in a stack of tables starts with splink_name().
  [[nodiscard]] std::string key(const Table& table, Row row) const;
};

/// What Splink is to call the table of a stack's row: `a`, `b`, `c` and so on. It puts the name into SQL as it stands,
/// so a file's name, such as `crm-2024`, would not do.
std::string splink_name(const Table& stack, Row row);

/// The columns of a file, with distinct names. `second` is null in deduplication.
std::vector<PairColumn> pair_columns(const PairFile& file, const Table& a, const Table* second);

}  // namespace shallowblocker
