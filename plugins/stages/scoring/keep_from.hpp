#pragma once

#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {

/// Drops the pairs whose score is below this one, rounded to a float as scores are.
inline void keep_from(Candidates& pool, double min_score) {
  pool.each_pair([least = static_cast<float>(min_score)](PairBatch& batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (batch.pair(i).score < least) {
        batch.drop(i);
      }
    }
  });
}

}  // namespace shallowblocker::scoring
