#pragma once

#include <optional>

#include "engine/job.hpp"
#include "engine/saved_index/entity_keeper.hpp"
#include "index/snapshot.hpp"
#include "output/row_file.hpp"
#include "pipeline/pipeline.hpp"
#include "review/review_file.hpp"

namespace shallowblocker::engine {

/// Where the pairs and the entities of an index go: to files, or only to the caller. Use it within with_threads().
class IndexOutput {
 public:
  /// Throws InputError if a file cannot be written, or is an input or a part of the index.
  IndexOutput(const Job& job, const Pipeline& pipeline, const saved::Snapshot& state, bool with_pairs);

  /// `pairs` have a row of `queries` and one of `state`.
  void write_pairs(const saved::Snapshot& state, const Result::Input& queries, Pairs pairs);
  /// What was done with them, as the start of a sentence.
  [[nodiscard]] std::string account() const;

  // These do nothing unless the job asks for them.

  /// `entities` has an id for each record, or 0. `label` is what the table is called.
  void write_clusters(const Table& records, const std::string& label, std::span<const std::uint64_t> entities);
  void write_merged(const Table& records, std::span<const MergeRule> rules, const Clusters& clusters);
  /// The changes, and the review.
  void write_findings(const EntityKeeper& keeper, Listener& listener);

  /// Puts the files in their places.
  Result finish(const saved::Snapshot& state);

 private:
  EntityRequest wanted_;
  OutputFiles files_;
  std::optional<RowFile> pairs_;
  std::optional<RowFile> clusters_;
  std::optional<RowFile> changes_;
  std::optional<RowFile> merged_;
  std::optional<ReviewFile> review_;
  std::size_t review_size_ = usual_review_size;
  Result result_;
};

/// For a verb that writes no pairs, and may have to do without the pipeline's plugins.
IndexOutput output_of_entities(const Job& job, const saved::Snapshot& state);

/// Of some stored records.
std::vector<std::uint64_t> entity_ids(const saved::Snapshot& state, const Table& records);

/// What `table` says of the records of this index.
std::string index_label(const saved::Snapshot& state);

/// Throws InputError if the job asks for entities, and the index keeps none.
void require_entities(const saved::Snapshot& state, const Job& job);

/// Records of an index, with a column for their ids even if those are only numbers.
Result::Input stored_input(const Table& records, bool whole_ids);

}  // namespace shallowblocker::engine
