#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

/// A token's number. Both tables share one numbering: rarest first, equally rare tokens by key.
using Token = std::uint32_t;

/// The distinct tokens of each record of a table, in rising order, with a value for each. It shares its
/// arrays and keeps them alive, so it is cheap to copy.
template <typename T>
struct TokenLists {
  std::span<const std::uint64_t> offsets;  ///< Record r has the entries from offsets[r] up to offsets[r + 1].
  std::span<const Token> tokens;
  std::span<const T> values;
  std::size_t vocabulary_size = 0;
  std::shared_ptr<const void> owner;

  [[nodiscard]] std::size_t rows() const { return offsets.empty() ? 0 : offsets.size() - 1; }
  [[nodiscard]] std::size_t length(Row row) const { return offsets[row + 1] - offsets[row]; }
  [[nodiscard]] std::span<const Token> tokens_of(Row row) const { return tokens.subspan(offsets[row], length(row)); }
  [[nodiscard]] std::span<const T> values_of(Row row) const { return values.subspan(offsets[row], length(row)); }
};

/// Values are how often the token occurs in the record, up to 65,535.
using TokenCounts = TokenLists<std::uint16_t>;

/// Values are weights, finite and above 0.
using TokenSets = TokenLists<float>;

/// Whether a table's records are looked up or are the ones found.
enum class Role : std::uint8_t { query, index };

}  // namespace shallowblocker
