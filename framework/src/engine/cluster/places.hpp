#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <span>
#include <stdexcept>
#include <vector>

#include "shallowblocker/pairs.hpp"

namespace shallowblocker::engine::cluster {

/// Finds a row's place among some that are spread over the table, through as many buckets as there are rows.
class Places {
 public:
  explicit Places(std::span<const Row> rows)
      : rows_(rows),
        shift_(rows.empty() ? 0 : std::bit_width(rows.back() / rows.size())),
        first_(rows.empty() ? 1 : (std::size_t{rows.back()} >> shift_) + 2) {
    for (const Row row : rows) {
      ++first_[(std::size_t{row} >> shift_) + 1];
    }
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
  }

  [[nodiscard]] Row of(Row row) const {
    if (const std::size_t bucket = std::size_t{row} >> shift_; bucket + 1 < first_.size()) {
      const Row* end = rows_.data() + first_[bucket + 1];
      if (const Row* found = std::lower_bound(rows_.data() + first_[bucket], end, row); found != end && *found == row) {
        return static_cast<Row>(found - rows_.data());
      }
    }
    throw std::logic_error("a task was sent a pair whose records it does not hold");
  }

 private:
  std::span<const Row> rows_;
  std::size_t shift_;
  std::vector<Row> first_;
};

}  // namespace shallowblocker::engine::cluster
