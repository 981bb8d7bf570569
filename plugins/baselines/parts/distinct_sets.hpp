#pragma once

#include <span>

#include "shallowblocker/row_groups.hpp"

namespace shallowblocker::baselines {

/// A table's token sets, with one for each group of identical records.
class DistinctSets {
 public:
  /// `sets.values` may be empty, for sets without weights.
  explicit DistinctSets(TokenSets sets);

  [[nodiscard]] const TokenSets& sets() const { return sets_; }
  [[nodiscard]] std::size_t size() const { return groups_.size(); }
  /// `no_group` for an empty record.
  [[nodiscard]] Group of(Row row) const { return groups_.group_of[row]; }

  [[nodiscard]] std::span<const Row> rows(Group group) const { return groups_.rows(group); }
  [[nodiscard]] std::span<const Token> tokens(Group group) const { return sets_.tokens_of(rows(group).front()); }
  [[nodiscard]] std::span<const float> weights(Group group) const { return sets_.values_of(rows(group).front()); }

 private:
  TokenSets sets_;
  RowGroups groups_;
};

}  // namespace shallowblocker::baselines
