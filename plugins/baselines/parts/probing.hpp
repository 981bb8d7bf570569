#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "parts/distinct_sets.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker::baselines {

/// The smaller table queries and the larger is indexed.
Direction cheaper_direction(const Workspace& workspace);

/// The two sides of a search.
class Sides {
 public:
  /// `sets_of` is asked for the indexed side, and for the querying one unless one table has the same sets in both
  /// roles.
  Sides(const Workspace& workspace, const std::function<TokenSets(Side, Role)>& sets_of, bool symmetric = true);

  [[nodiscard]] Direction direction() const { return direction_; }
  [[nodiscard]] const DistinctSets& queries() const { return *queries_; }
  [[nodiscard]] const DistinctSets& records() const { return *records_; }
  /// Whether queries and records are the same groups, so that a pair needs to be found from one side only.
  [[nodiscard]] bool mirrored() const { return queries_ == records_; }

  /// One more than the last group that a query has to look at.
  [[nodiscard]] Group end_for(Group query) const {
    return mirrored() ? query + 1 : static_cast<Group>(records_->size());
  }

  /// The pairs of rows that two groups stand for.
  [[nodiscard]] std::uint64_t pairs(Group query, Group record) const {
    const std::uint64_t rows = queries_->rows(query).size();
    return mirrored() && query == record ? rows * (rows - 1) / 2 : rows * records_->rows(record).size();
  }

 private:
  Direction direction_;
  std::shared_ptr<const DistinctSets> records_;
  std::shared_ptr<const DistinctSets> queries_;
};

/// Adds a query's hits, in which `row` is a group of the records. Called from many threads, as Chunk::worker.
using Probe = std::function<void(Group query, std::size_t worker, std::vector<Hit>& hits)>;

/// Runs every query and returns the pairs of rows. Stops with an estimate, early on, if they would not fit in memory.
Pairs collect_pairs(Workspace& workspace, const std::string& label, const Sides& sides, const Probe& probe);

/// Adds to `counts[i]` the pairs that the query rows give under setting i, for each setting that `counts` has room for.
using CountPairs = std::function<void(std::span<const Row> queries, std::span<double> counts)>;

/// The pairs of all `queries` rows under each of some ever looser settings, from a sample of up to 1,000. A loose
/// setting is dear, and leaves the sample once it has given enough pairs to go by.
std::vector<double> sample_pairs(std::uint64_t seed, std::size_t queries, std::size_t settings,
                                 const CountPairs& count);

}  // namespace shallowblocker::baselines
