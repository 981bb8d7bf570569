#pragma once

#include <vector>

#include "match_weights/model.hpp"
#include "match_weights/sample.hpp"

namespace shallowblocker::columns {

/// Plans joins on a few fields, for the matches that other columns bury or that copies crowd out of the pool.
class KeyJoins {
 public:
  KeyJoins(Workspace& workspace, const Candidates& candidates, const std::vector<Field>& fields);

  /// Whether many records have more copies in these fields than a query has places.
  [[nodiscard]] bool has_floods() const { return has_floods_; }

  /// Without `ordinary`, only the join in which copies take one place, if there are floods.
  [[nodiscard]] Plan plan(bool ordinary);

  /// What those joins find for the sample's queries, beside the sample's own pairs.
  [[nodiscard]] Pairs new_pairs(const Plan& joins, const Sample& sample);

 private:
  [[nodiscard]] PlannedJoin join(Direction direction, std::uint64_t k);
  [[nodiscard]] double scale(Direction direction) const;

  Workspace& workspace_;
  const Candidates& candidates_;
  View view_;
  std::uint64_t k_;
  bool has_floods_ = false;
};

}  // namespace shallowblocker::columns
