// A run that one task does from start to end.

#include <utility>

#include "core/interruption.hpp"
#include "engine/cluster/part_state.hpp"
#include "execution/relay.hpp"
#include "execution/runner.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "shallowblocker/parallel.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker::engine::cluster {

std::optional<WholeRun> Part::run_whole(double most_seconds) {
  const auto transcript = std::make_shared<Relay>();
  Pipeline pipeline = state_->pipeline;
  pipeline.threads = worker_count();
  try {
    const WorkspaceSetup& whole = state_->workspace->state().setup;
    RunResult run = run_pipeline(
        pipeline, {.tables = whole.tables, .answers = whole.answers, .most_seconds = most_seconds}, transcript);
    return WholeRun{std::move(run.pairs), transcript->messages(), run.statistics.details,
                    saved_pipeline_text(*pipeline.registry, run.saved, "-"),
                    run.clusters ? std::move(run.clusters->first_record) : Buffer<Row>()};
  } catch (const Interruption&) {
    return std::nullopt;
  }
}

}  // namespace shallowblocker::engine::cluster
