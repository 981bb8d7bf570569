#pragma once

#include <cstdint>
#include <vector>

#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {

/// How many pairs lie from each score up, and how many matches are to be expected among them, where scores are
/// probabilities. Scores are told apart to about 2%.
class ExpectedMatches {
 public:
  explicit ExpectedMatches(Candidates& pool);

  [[nodiscard]] double all() const { return matches_.front(); }
  /// The sum of p · (1 − p), which is 0 if every pair is clearly a match or clearly none.
  [[nodiscard]] double variance() const { return variance_; }
  [[nodiscard]] std::size_t pairs() const { return static_cast<std::size_t>(pairs_.front()); }
  /// The highest score from which the pairs hold this share of the expected matches.
  [[nodiscard]] float score_for_share(double share) const;
  /// The lowest score from which there are no more than this many pairs, or else that of the best pairs.
  [[nodiscard]] float score_for_pairs(double pairs) const;

 private:
  std::vector<double> pairs_;
  std::vector<double> matches_;
  double variance_ = 0;
};

}  // namespace shallowblocker::scoring
