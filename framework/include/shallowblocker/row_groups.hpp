#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <span>

#include "shallowblocker/token_sets.hpp"

namespace shallowblocker {

/// The number of a group of identical rows. Groups are numbered in the order of their first rows.
using Group = std::uint32_t;

inline constexpr Group no_group = std::numeric_limits<Group>::max();

/// Rows with the identical ones taken together, so that a flood of copies need cost no more work than one record.
struct RowGroups {
  Buffer<Group> group_of;         ///< For each row; `no_group` for one that was left out.
  Buffer<std::uint32_t> offsets;  ///< Group g has the members from offsets[g] up to offsets[g + 1].
  Buffer<Row> members;            ///< By group, and rising within each.

  [[nodiscard]] std::size_t size() const { return offsets.size() - 1; }
  [[nodiscard]] std::span<const Row> rows(Group group) const {
    return std::span(members).subspan(offsets[group], offsets[group + 1] - offsets[group]);
  }
};

/// The hash that leaves a row out of all groups. Setting the lowest bit of a real hash keeps it apart from this.
inline constexpr std::uint64_t no_hash = 0;

/// Groups the rows that have equal hashes and are `identical`, which must be an equivalence and is called from many
/// threads at once. The result is the same at any thread count.
RowGroups group_rows(std::span<const std::uint64_t> hashes, const std::function<bool(Row, Row)>& identical);

/// Whether two records have the same tokens with the same weights. `sets.values` may be empty, for no weights.
inline bool identical_sets(const TokenSets& sets, Row x, Row y) {
  return std::ranges::equal(sets.tokens_of(x), sets.tokens_of(y)) &&
         (sets.values.empty() || std::ranges::equal(sets.values_of(x), sets.values_of(y)));
}

}  // namespace shallowblocker
