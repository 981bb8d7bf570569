#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

/// Records that have been put together. At first each is a tree of its own.
class Forest {
 public:
  explicit Forest(std::size_t records) : parent_(records) { std::iota(parent_.begin(), parent_.end(), 0); }

  /// The first record of the same tree.
  Row root(Row record) {
    while (parent_[record] != record) {
      record = parent_[record] = parent_[parent_[record]];
    }
    return record;
  }

  void unite(Row x, Row y) {
    const auto [first, second] = std::minmax({root(x), root(y)});
    parent_[second] = first;
  }

 private:
  std::vector<Row> parent_;
};

}  // namespace shallowblocker
