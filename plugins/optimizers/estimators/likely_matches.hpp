#pragma once

#include <memory>
#include <span>
#include <vector>

#include "estimators/affordable_rank.hpp"
#include "match_weights/fit.hpp"

namespace shallowblocker::estimators {

/// The nearest records of a sample of queries, each with the chance that it is a match. Most of them are strangers, so
/// a join is judged by the chances that it finds and not by the pairs.
///
/// Where matches have equal values, as people do, the columns' match weights give the chance. Elsewhere a pair also
/// counts if it is close, or stands out from its query's others.
class LikelyMatches {
 public:
  struct Nearest {
    std::uint32_t query;  ///< Its position in queries().
    Row record;
    std::uint32_t place;          ///< Among the query's hits in the first search that found it, from 0.
    float share_of_copy;          ///< Its score there, over that of a copy of the query.
    std::uint32_t shared_tokens;  ///< In the first view that was searched, or 0 if that did not find it.
    bool stands_out;
    double chance = 0;
  };

  static constexpr double sure = 0.95;

  LikelyMatches(Workspace& workspace, Direction direction, std::vector<Row> queries);

  /// Takes in each query's `depth` nearest records in a view, and weighs all pairs anew.
  void add(const Neighbours& found, const View& view, std::uint64_t depth);

  [[nodiscard]] std::span<const Row> queries() const { return queries_; }
  [[nodiscard]] std::span<const Nearest> pairs() const { return pairs_; }
  [[nodiscard]] bool has_columns() const { return fit_ != nullptr; }
  /// The sum of their chances.
  [[nodiscard]] double expected() const { return expected_; }

 private:
  void learn_from(Pairs added);
  void give_chances();

  Workspace& workspace_;
  Direction direction_;
  std::vector<Row> queries_;
  const View* first_view_ = nullptr;
  std::vector<Nearest> pairs_;
  double expected_ = 0;
  std::unique_ptr<columns::Sample> sample_;
  columns::Fields fields_;
  std::unique_ptr<columns::Fit> fit_;  ///< Null if there are no columns to compare.
};

}  // namespace shallowblocker::estimators
