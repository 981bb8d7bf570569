#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "output/write_pairs.hpp"

namespace shallowblocker {

/// A column of the output, and where its cells come from.
struct PairColumn {
  enum class Source : std::uint8_t { id, score, pair_number, table_name, cell, value, text };

  std::string name;
  Source source;
  Side side = Side::a;
  std::size_t column = 0;  ///< In the table, for `cell` and `value`.
};

/// The columns of a format, with distinct names. In deduplication `a` and `b` are the one table.
std::vector<PairColumn> pair_columns(PairFormat format, bool side_by_side, const Table& a, const Table& b);

}  // namespace shallowblocker
