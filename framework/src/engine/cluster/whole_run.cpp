// A run that one task does from start to end.

#include <utility>

#include "core/interruption.hpp"
#include "engine/cluster/part_state.hpp"
#include "run/runner.hpp"
#include "run/saved_pipeline.hpp"
#include "run/workspace_state.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine::cluster {
namespace {

class Transcript final : public Monitor {
 public:
  void note(const std::string& message) override { messages.push_back({false, message}); }
  void warn(const std::string& message) override { messages.push_back({true, message}); }

  std::vector<Remark> messages;
};

}  // namespace

std::optional<WholeRun> Part::run_whole(double most_seconds) {
  const auto transcript = std::make_shared<Transcript>();
  Pipeline pipeline = state_->pipeline;
  pipeline.threads = worker_count();
  try {
    RunResult run = run_pipeline(
        pipeline, {.tables = state_->workspace->state().setup.tables, .most_seconds = most_seconds}, transcript);
    return WholeRun{std::move(run.pairs),
                    std::move(transcript->messages),
                    {run.statistics.details.begin(), run.statistics.details.end()},
                    saved_pipeline_text(*pipeline.registry, run.saved, "-")};
  } catch (const Interruption&) {
    return std::nullopt;
  }
}

}  // namespace shallowblocker::engine::cluster
