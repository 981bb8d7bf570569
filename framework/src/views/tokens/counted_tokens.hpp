#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "shallowblocker/progress.hpp"
#include "shallowblocker/table.hpp"
#include "shallowblocker/token_sets.hpp"
#include "shallowblocker/tokenizer.hpp"
#include "shallowblocker/weighting.hpp"

namespace shallowblocker {

/// One or two tables under one tokenizer.
struct CountedTokens {
  struct Statistics {
    std::uint64_t records = 0;
    std::uint64_t occurrences = 0;
    std::uint64_t records_with_tokens = 0;
    Buffer<std::uint32_t> frequency;
  };

  Buffer<TokenKey> keys;               ///< Each token's key.
  Statistics all;                      ///< Over all the tables.
  std::vector<Statistics> statistics;  ///< Over each table.
  std::vector<TokenCounts> counts;     ///< Of each table.
};

/// Positions in Table::columns(). None means the whole record.
using ColumnList = std::vector<std::size_t>;

/// Tokenizes the tables and numbers their tokens. `progress`, which may be null, advances by one for each row.
/// `columns` is empty, or has a list for each table.
CountedTokens count_tokens(const Tokenizer& tokenizer, std::span<const Table> tables, Progress* progress,
                           std::span<const ColumnList> columns = {});

/// Weighs table number `table`, which is joined with the other one, or with itself if there is no other.
/// Throws if the weighting gives a weight that is not finite and above 0.
TokenSets weigh_tokens(const CountedTokens& tokens, std::size_t table, const Weighting& weighting, Role role);

}  // namespace shallowblocker
