#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "index/search_pipeline.hpp"
#include "index/shortlist.hpp"

namespace shallowblocker::saved {

/// Searches the states of an index that share what they have learned, with one set of options. Any thread.
///
/// Each query gets a shortlist of stored records from the index's lists, and copies of its own of them. The pipeline's
/// joins and stages then run on the queries and those copies, as they do on any two tables.
class Search {
 public:
  /// `check` gives a new pipeline for each thread that searches. Throws InputError if its plugins do not fit the index.
  Search(std::function<Pipeline()> check, const Snapshot& index);

  /// The pairs of a query and a stored row, in the queries' order and best first. `queries` fit the index's columns.
  /// If they are stored themselves, `own_rows` says where, and none finds itself. Stages' warnings go to `listener`.
  [[nodiscard]] Pairs run(const Snapshot& index, const Table& queries, std::span<const Row> own_rows,
                          Listener& listener);

  /// The table, with vectors just if the index has them. Throws InputError if it lacks them or has others, or if
  /// the model has changed.
  [[nodiscard]] Table with_vectors(const Snapshot& index, const Table& table, Listener& listener);

  struct Worker {
    SearchPipeline searching;
    Shortlister shortlister = {};
    bool has_checked_model = false;
  };
  /// A worker that is the caller's alone until the last copy of the result is gone.
  [[nodiscard]] std::shared_ptr<Worker> borrow(const Snapshot& index);

 private:
  std::function<Pipeline()> check_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Worker>> idle_;
};

}  // namespace shallowblocker::saved
