#pragma once

#include <cstdint>
#include <vector>

#include "shallowblocker/pair_rules.hpp"
#include "shallowblocker/plan.hpp"

namespace shallowblocker {

/// Queries and records among which a pair is allowed just if both are in one *group*.
struct RuleBlock {
  struct Members {
    std::vector<Row> rows;              ///< Rising.
    std::vector<std::uint32_t> groups;  ///< For each of them, from 0.
  };

  Members queries;
  Members records;
  std::size_t groups = 0;
  bool same_rows = false;  ///< The queries are the records, in deduplication.
};

/// Blocks that hold each allowed pair of a query and another record once. With no empty cells in the columns that must
/// agree, and none that must differ, that is one block, whose groups are the columns' values. Queries that
/// may pair with any record share one block with the whole table, which in deduplication has those queries too.
std::vector<RuleBlock> rule_blocks(const PairRules& rules, Direction direction, bool one_table);

}  // namespace shallowblocker
