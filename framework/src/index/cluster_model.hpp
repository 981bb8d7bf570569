#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>

#include "execution/executor.hpp"
#include "execution/rewriting.hpp"
#include "index/transaction.hpp"
#include "shallowblocker/review.hpp"

// An index clusters its records as `block` does. When it learns, it runs that pipeline on all of them, and keeps the
// plan, the token statistics and the totals of the stages. With those, the same stages later cluster a few records as
// if the whole table were around them. Call these within with_threads().

namespace shallowblocker::saved {

/// Checks a stored pipeline, with the caller's plugin folders and threads.
using CheckPipeline = std::function<Pipeline(const Value& keys)>;

/// The one that `block --clusters` would run for the index's own. Unset if its scores are not probabilities, and the
/// user has not asked for clusters.
std::optional<Pipeline> clustering_pipeline(const Learned& learned, const CheckPipeline& check);

struct Clustered {
  Clusters clusters;
  std::shared_ptr<const Questioner> questioner;  ///< Null unless one was wanted, and a stage gives it.
};

struct ClusterInput {
  Table records;
  std::shared_ptr<const Answers> answers = std::make_shared<Answers>();
  bool wants_review = false;
};

/// Learns from all records, and stores the model. `matches` are rows of them.
Clustered learn_clusters(Transaction& transaction, const Pipeline& pipeline, const ClusterInput& input,
                         std::optional<Pairs> matches, const CheckPipeline& check,
                         const std::shared_ptr<Listener>& listener, const std::atomic<bool>* cancel);

/// A stored model. One thread at a time.
class ClusterModel {
 public:
  ClusterModel(std::shared_ptr<const StoredFile> file, const CheckPipeline& check);

  [[nodiscard]] const Pipeline& pipeline() const { return pipeline_; }

  /// Unset if the stages are no longer those that it learned with. `are_all` says that no record is left out.
  [[nodiscard]] std::optional<Clustered> cluster(const ClusterInput& input, bool are_all) const;

 private:
  std::shared_ptr<const StoredFile> file_;
  Pipeline pipeline_;
  Rewriters rewriters_;
  std::size_t records_ = 0;
  std::vector<std::string> tokenizers_;  ///< Their keys, in the file's order.
  std::vector<Totals> totals_;
};

}  // namespace shallowblocker::saved
