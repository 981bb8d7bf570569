#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "views/tokens/counted_tokens.hpp"

// For tables that are too large for one machine, and are tokenized a partition at a time.

namespace shallowblocker {

/// How many records of each whole table hold a token. A deduplication leaves the second at 0.
struct WholeFrequency {
  TokenKey key;
  std::array<std::uint32_t, 2> in_table;
};

struct WholeTable {
  std::uint64_t records;
  std::uint64_t occurrences;
  std::uint64_t records_with_tokens;
};

/// The entry for each of the part's tokens. `frequencies` may be in any order and have repeats. It may leave out a
/// token that only one record of the whole tables has; if it lacks any other, this throws.
Buffer<WholeFrequency> frequencies_of(const CountedTokens& part, std::span<const WholeFrequency> frequencies);

/// Gives `part` the statistics of the whole tables, and numbers its tokens in their order, so that every weight and
/// score has the bits that it has there. `part` holds a partition of each table, or one or two of a single table.
CountedTokens as_partition(const CountedTokens& part, std::span<const WholeTable> tables,
                           std::span<const WholeFrequency> frequencies);

/// The same with one frequency for each of the partition's tokens, in their order.
CountedTokens with_frequencies(const CountedTokens& part, std::span<const WholeTable> tables,
                               std::span<const WholeFrequency> frequencies);

}  // namespace shallowblocker
