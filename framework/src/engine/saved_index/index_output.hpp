#pragma once

#include <optional>

#include "engine/job.hpp"
#include "index/snapshot.hpp"
#include "output/row_file.hpp"
#include "pipeline/pipeline.hpp"

namespace shallowblocker::engine {

/// Where the pairs of an index go: to the pipeline's file, or only to the caller.
class IndexOutput {
 public:
  /// Throws InputError if the file cannot be written, or is an input or a part of the index.
  IndexOutput(const Job& job, const Pipeline& pipeline, const saved::Snapshot& state);

  /// `pairs` have a row of `queries` and one of `state`. Call it within with_threads().
  Result finish(const saved::Snapshot& state, const Result::Input& queries, Pairs pairs);
  /// What was done with them, as the start of a sentence.
  [[nodiscard]] std::string account(std::size_t pairs) const;

 private:
  OutputFiles files_;
  std::optional<RowFile> file_;
};

/// Records of an index, with a column for their ids even if those are only numbers.
Result::Input stored_input(const Table& records, bool whole_ids);

}  // namespace shallowblocker::engine
