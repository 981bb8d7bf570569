#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "config/document.hpp"
#include "index/transaction.hpp"
#include "pipeline/pipeline.hpp"

namespace shallowblocker::saved {

/// Shows how far some work has come, and passes on nothing that it says.
class OnlyProgress : public Listener {
 public:
  explicit OnlyProgress(Listener& outer) : outer_(outer) {}

  void progress(const std::string& label, double share_done, const std::string& time_left) override {
    outer_.progress(label, share_done, time_left);
  }
  void progress_ended() override { outer_.progress_ended(); }

 protected:
  Listener& outer_;
};

/// Throws InputError for a pipeline that an index cannot follow.
void require_indexable(const Pipeline& pipeline);

/// A stored pipeline, without the plugin folders that are gone, since the plugins may be elsewhere now.
Document stored_document(Value pipeline);

struct Lesson {
  const Pipeline& pipeline;
  Table table;  ///< It fits the manifest's columns.
  std::optional<Pairs> matches = {};
  std::optional<Value> settled = {};  ///< A pipeline to search with as it is, so that only the weights are learned.
};

/// Learns a plan, the stages' models and the token weights by looking for duplicates in the table, and makes the table
/// the only segment. `manifest` gives the columns and the counters.
void learn_and_store(Transaction& transaction, Manifest manifest, const Lesson& lesson,
                     const std::shared_ptr<Listener>& listener, const std::atomic<bool>* cancel);

/// Whether the records have changed so much that what was learned may no longer fit them.
bool is_refresh_due(const Manifest& manifest);

}  // namespace shallowblocker::saved
