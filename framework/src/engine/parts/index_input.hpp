#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "engine/job.hpp"
#include "index/snapshot.hpp"
#include "run/monitor.hpp"
#include "run/pipeline.hpp"
#include "values/typed_cells.hpp"

namespace shallowblocker::engine {

/// A table that is given to an index.
struct IndexInput {
  /// Reads the job's table, with all its columns. Where `state` has ids, a column of the same name holds the table's.
  static IndexInput read(Job job, Pipeline pipeline, const saved::Snapshot* state, Monitor& monitor,
                         const std::atomic<bool>* cancel);

  /// The index's columns and the table's. Throws InputError if it lacks what a rule or the vectors need, and warns of
  /// columns that only one of the two has.
  [[nodiscard]] saved::Schema columns_with(const saved::Snapshot& state, const Pipeline& pipeline,
                                           Monitor& monitor) const;

  Table table;
  TypedCells typed = {};
  std::optional<Pairs> matches = {};
  bool chosen = false;     ///< The user has said which columns to compare.
  bool whole_ids = false;  ///< The ids are row numbers, or came as whole numbers.
};

/// The number that an id is the usual text of.
std::optional<std::int64_t> whole_number(std::string_view id);

/// The ids that the job's table lists: in its id column, or in its only one, with or without a header.
std::vector<std::string> listed_ids(const Job& job, const saved::Snapshot& state, const std::atomic<bool>* cancel);

}  // namespace shallowblocker::engine
