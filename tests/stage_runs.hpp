#pragma once

#include <functional>
#include <string>
#include <utility>

#include "config/yaml.hpp"
#include "execution/driver.hpp"
#include "execution/memory_executor.hpp"
#include "pipeline/saved_pipeline.hpp"

// Stages on pairs that a test supplies.

namespace shallowblocker::testing {

using Draw = std::function<Pairs(const PlanRequest&)>;
using Body = std::function<void(Candidates&)>;

/// A stage that a test writes in place.
struct Scripted final : Stage {
  explicit Scripted(Body given, Declaration said = {}) : body(std::move(given)), declared(std::move(said)) {}
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override { return declared; }
  void run(Candidates& candidates) const override { body(candidates); }

  Body body;
  Declaration declared;
};

inline StageStep scripted_step(const Body& body, const Declaration& declared = {}) {
  return {{}, std::make_shared<Scripted>(body, declared), declared};
}

struct StageRun {
  Pairs pairs;
  std::optional<Clusters> clusters;
  std::vector<PluginRef> settled;
};

inline StageRun run_steps(Workspace& workspace, std::span<const StageStep> steps, const Draw& draw) {
  struct Source final : PairSource {
    Source(Workspace& tables, const Draw& given) : records(tables), source(given) {}
    Pairs draw(const PlanRequest& request) override { return source(request); }
    Workspace& workspace() override { return records; }

    Workspace& records;
    const Draw& source;
  } source(workspace, draw);
  const RunFacts facts{.rows = {workspace.rows(Side::a), workspace.rows(Side::b)},
                       .deduplicating = workspace.deduplicating(),
                       .k = workspace.k(),
                       .k_is_set = workspace.k_is_set(),
                       .adjustable = true,
                       .seed = workspace.seed(),
                       .known_matches = workspace.matches().size(),
                       .recall = workspace.recall_target()};
  MemoryExecutor executor(source);
  Driver driver(steps, facts, executor, *workspace.state().setup.log);
  driver.run();
  return {std::move(executor.pairs()), driver.take<Clusters>("clusters"), driver.settled()};
}

/// A pipeline with these `stages`, and no joins.
inline Pipeline with_stages(const std::string& stages) {
  return check_pipeline(Document(parse_yaml("{plan: [], stages: " + stages + "}", "job.yaml")));
}

}  // namespace shallowblocker::testing
