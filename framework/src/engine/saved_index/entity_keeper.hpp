#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "engine/saved_index/open_index.hpp"
#include "index/cluster_model.hpp"
#include "index/entity_ids.hpp"

namespace shallowblocker::engine {

/// A job with nothing but the threads and the plugin folders of this one.
Job bare_job(const Job& job);

/// What the stored answers say of a table's records.
struct AnswersAmong {
  AnswersAmong(const Table& records, std::span<const saved::StoredAnswer> stored);

  std::shared_ptr<const Answers> answers;
  Pairs unsure;
};

/// Whole entities, and their records.
struct Neighbourhood {
  /// Those that have one of these rows, and `more`. A row may have none yet.
  Neighbourhood(const saved::Snapshot& state, std::span<const Row> touched, std::vector<saved::Entity> more = {});
  /// All that there are.
  explicit Neighbourhood(const saved::Snapshot& state);

  std::vector<Row> rows;                ///< Rising.
  std::vector<saved::Entity> entities;  ///< By their ids.
};

/// Keeps the entities up to date within one transaction. Call it within with_threads().
class EntityKeeper {
 public:
  EntityKeeper(OpenIndex* index, saved::Transaction& transaction, const Job& job, std::shared_ptr<Listener> listener,
               const std::atomic<bool>* cancel);

  /// Learns from all records and clusters them anew, if the pipeline makes clusters. With `keeps_model`, the stages
  /// stay as they were learned.
  void cluster_all(std::optional<Pairs> matches = {}, bool keeps_model = false);
  /// The same if there is no model, as in an index of format 1.
  void cluster_if_needed();
  /// Clusters what these rows touch, and what is left of entities that have lost members.
  void cluster_around(std::vector<Row> rows, std::vector<saved::Entity> shrunken = {});
  /// The same for a removal, which must not fail for want of a plugin. It also drops the removed records' answers.
  void cluster_after_removal(std::vector<saved::Entity> shrunken);

  [[nodiscard]] const std::vector<saved::EntityChange>& changes() const { return changes_; }

  /// What the last clustering has left for a review.
  struct Doubts {
    Table records;
    AnswersAmong known;
    std::shared_ptr<const Questioner> questioner;
  };
  [[nodiscard]] const std::optional<Doubts>& doubts() const { return doubts_; }

 private:
  using Cluster = std::function<std::optional<saved::Clustered>(const saved::ClusterInput& input)>;
  /// `changed` are stored rows. Returns false if `cluster` gives nothing.
  bool regroup(Neighbourhood around, std::span<const Row> changed, const Cluster& cluster);

  OpenIndex* index_;  ///< Null while it is being created.
  saved::Transaction& transaction_;
  Job job_;
  bool wants_review_;
  saved::CheckPipeline check_;
  std::shared_ptr<Listener> listener_;
  const std::atomic<bool>* cancel_;
  std::vector<saved::EntityChange> changes_;
  std::optional<Doubts> doubts_;
};

/// For each query, the entity that it would join if it alone were added, or 0. `pairs` are its candidates, as a search
/// gives them. Unset if the model no longer fits the stages.
std::optional<std::vector<std::uint64_t>> entities_of_queries(const saved::Snapshot& state, const Table& queries,
                                                              std::span<const Pair> pairs, const Job& job);

}  // namespace shallowblocker::engine
