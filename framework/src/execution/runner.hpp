#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "core/run_log.hpp"
#include "execution/match_tracker.hpp"
#include "execution/statistics.hpp"
#include "pipeline/pipeline.hpp"
#include "shallowblocker/clusters.hpp"
#include "shallowblocker/plan.hpp"
#include "shallowblocker/review.hpp"
#include "shallowblocker/workspace.hpp"

// Runs a checked pipeline. It takes the pipeline's threads, and throws Cancelled soon after `cancel` becomes true.

namespace shallowblocker {

/// What a run works on. Matches are rows of the tables, in any order.
struct RunInput {
  std::vector<Table> tables = {};  ///< A and B, or the one table of a deduplication.
  std::optional<Pairs> matches = {};
  Pairs non_matches = {};  ///< As Workspace::non_matches() has them.
  std::shared_ptr<const Answers> answers = std::make_shared<Answers>();
  std::optional<Pairs> truth = {};
  double read_seconds = 0;
  std::optional<double> most_seconds = {};  ///< As in a WorkspaceSetup.
  bool for_index = false;                   ///< As in RunFacts.
};

struct RunResult {
  Pairs pairs;  ///< In A's order, best first.
  Plan plan;    ///< The joins that ran; none with a blocker.
  Value saved;  ///< The pipeline that gives these pairs again: see saved_pipeline.hpp.
  std::optional<Clusters> clusters;
  std::optional<Explanation> explanation;        ///< Of `pairs`, in their order.
  std::shared_ptr<const Questioner> questioner;  ///< Null unless the pipeline wants a review, and a stage can give one.
  Statistics statistics;
  std::vector<Chart> charts;
  std::vector<TrackedMatch> tracked;     ///< Of the true matches, only if the pipeline asks for a report.
  std::unique_ptr<Workspace> workspace;  ///< With the tables, and the token sets that no plugin has released.
};

/// Checks what a stage has made. Where there was no pair to cluster by, each record is alone.
Clusters sound_clusters(std::optional<Clusters> made, const Workspace& workspace);

/// From tables in memory to pairs in memory. The pipeline's paths play no part.
RunResult run_pipeline(const Pipeline& pipeline, RunInput input, const std::shared_ptr<Listener>& listener,
                       const std::atomic<bool>* cancel = nullptr);

}  // namespace shallowblocker
