#pragma once

#include <functional>
#include <span>
#include <vector>

#include "index/snapshot.hpp"
#include "shallowblocker/join.hpp"
#include "shallowblocker/measure.hpp"

namespace shallowblocker::saved {

/// Finds the stored records that are worth scoring for a query. One thread at a time.
class Shortlister {
 public:
  struct Wanted {
    std::size_t count;
    bool copies_as_one;
    std::function<bool(Row)> allows;  ///< Asked only of records that are not removed.
  };

  /// A query in one view of the index.
  struct Query {
    std::size_t view;
    const Measure& measure;
    std::span<const Token> tokens;  ///< Rarest first.
    std::span<const float> weights;
    std::span<const float> weights_if_stored;
    const WholeTokens& whole;
  };

  /// Appends the rows that score highest in the lists of the query's rarest tokens. How many lists are read follows
  /// from the frequencies that were learned, so the result does not depend on how the records are spread over segments.
  void by_tokens(const Snapshot& index, const Query& query, const Wanted& wanted, std::vector<Row>& rows);
  /// Appends the rows with the nearest vectors, by comparing with all of them.
  void by_vector(const Snapshot& index, std::span<const std::int16_t> vector, const Wanted& wanted,
                 std::vector<Row>& rows);

 private:
  void read_list(const Snapshot& index, std::size_t view, TokenKey key, float overlap);
  void score(const Snapshot& index, const Query& query, std::span<Hit> hits);
  /// Takes the best of `met_` that are allowed. `rescore` gives the most promising ones their scores.
  void choose(const Wanted& wanted, const std::function<void(std::span<Hit>)>& rescore, std::vector<Row>& rows);

  Buffer<float> overlaps_;  ///< By row. 0 but for those in `touched_`.
  Buffer<Row> touched_;
  Buffer<Row> list_;
  Buffer<Hit> met_;
  Buffer<Hit> best_;
  std::vector<double> numbers_;
};

}  // namespace shallowblocker::saved
