#pragma once

#include <vector>

#include "pps_index.hpp"

namespace shallowblocker::ttrk {

/// The sets that a query meets within a rank, for a strategy that does not read its lists in order.
class RankFilter {
 public:
  void assign(const Records& records, const PpsIndex& index, std::span<const Token> query, std::uint64_t max_rank);
  [[nodiscard]] bool contains(const Records& records, SetId id) const;

 private:
  std::span<const Token> whole_lists_;
  std::vector<SetId> from_last_list_;
};

/// The score and the traversal rank of each pair, on a full index.
std::vector<Encounter> locate_pairs(const Records& records, const PpsIndex& index, std::span<const Pair> pairs);

}  // namespace shallowblocker::ttrk
