#pragma once

#include <span>
#include <vector>

#include "shallowblocker/join.hpp"

namespace shallowblocker::keyed {

/// Orders a query's few dozen hits. It counts where it can, since a sort would mispredict at every other step.
class Ranking {
 public:
  /// The `count` best `b` of the pairs, in order, until the next call. No score may be negative.
  std::span<const Hit> best(std::span<const Pair> pairs, std::span<const float> scores, std::size_t count);

 private:
  void leave_contenders(std::span<const Pair> pairs, std::span<const float> scores, std::size_t count);
  void place_by_counting();

  Buffer<Hit> contenders_;
  Buffer<Hit> ranked_;
};

}  // namespace shallowblocker::keyed
