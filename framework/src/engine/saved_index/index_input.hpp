#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "core/run_log.hpp"
#include "engine/job.hpp"
#include "index/snapshot.hpp"
#include "pipeline/pipeline.hpp"
#include "tables/typed/typed_cells.hpp"

namespace shallowblocker::engine {

/// A table that is given to an index.
struct IndexInput {
  /// Reads the job's table, with all its columns. Where `state` has ids, a column of the same name holds the table's.
  static IndexInput read(Job job, Pipeline pipeline, const saved::Snapshot* state, Listener& listener,
                         const std::atomic<bool>* cancel);

  /// The index's columns and the table's. Throws InputError if it lacks what a rule or the vectors need, and warns of
  /// columns that only one of the two has.
  [[nodiscard]] saved::Schema columns_with(const saved::Snapshot& state, const Pipeline& pipeline,
                                           Listener& listener) const;

  Table table;
  TypedCells typed = {};
  std::optional<Pairs> matches = {};
  bool chosen = false;     ///< The user has said which columns to compare.
  bool whole_ids = false;  ///< The ids are row numbers, or came as whole numbers.
};

/// `'a', 'b' and 'c'`, cut short if they are many.
std::string some_names(std::vector<std::string> names);

}  // namespace shallowblocker::engine
