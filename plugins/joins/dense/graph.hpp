#pragma once

#include <memory>
#include <span>
#include <vector>

#include "shallowblocker/join.hpp"

namespace shallowblocker::dense {

/// hnswlib's graphs of some records. Each graph is built by one thread in the records' order, and distances are exact
/// sums, so a search finds the same at any thread count and on any instruction set.
class Graph {
 public:
  /// `effort` is how many records a search, or an insertion, keeps in sight.
  Graph(const RecordVectors& vectors, std::span<const Row> rows, std::size_t effort);
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;
  ~Graph();

  /// Appends about the `count` nearest of each graph, in no order. Any thread.
  void search(std::span<const std::int16_t> vector, std::size_t count, std::vector<Hit>& hits) const;

 private:
  struct Shard;
  std::vector<std::unique_ptr<Shard>> shards_;
};

}  // namespace shallowblocker::dense
