#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "shallowblocker/answers.hpp"

// The results by which stages give reasons for their scores, and ask a reviewer about the pairs that are in doubt.

namespace shallowblocker {

/// The result `explanation`. A pair's weights add up to the log odds of its score: ln(score / (1 - score)).
struct Explanation {
  std::vector<std::string> names;
  Pairs pairs;
  Buffer<float> weights;  ///< Pair by pair, one for each name.

  [[nodiscard]] std::span<const float> of(std::size_t pair) const {
    return std::span(weights).subspan(pair * names.size(), names.size());
  }
};

/// The result `review`, as a `std::shared_ptr<const Questioner>`. It outlives the run, and is quick to ask again.
class Questioner {
 public:
  struct Round {
    Explanation questions;
    std::size_t in_doubt;  ///< About how many pairs are neither answered nor sure.
  };

  virtual ~Questioner() = default;

  /// At most `count` pairs, none of which is among `skipped` or follows from `answers`. Those hold the run's own too.
  [[nodiscard]] virtual Round ask(const Answers& answers, std::span<const Pair> skipped, std::size_t count) const = 0;

  /// Some columns of A and some of B, by position, that are compared with each other.
  using LikeColumns = std::array<std::vector<std::size_t>, 2>;
  [[nodiscard]] virtual std::span<const LikeColumns> like_columns() const = 0;
};

}  // namespace shallowblocker
