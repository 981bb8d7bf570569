#include "execution/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <new>
#include <numeric>
#include <utility>

#include "core/memory.hpp"
#include "core/phrases.hpp"
#include "execution/driver.hpp"
#include "execution/embedding.hpp"
#include "execution/memory_executor.hpp"
#include "execution/rewriting.hpp"
#include "execution/run_warnings.hpp"
#include "loader/checker.hpp"
#include "loader/guard.hpp"
#include "pipeline/named_columns.hpp"
#include "pipeline/plan_text.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "shallowblocker/blocker.hpp"
#include "shallowblocker/optimizer.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/vectors/given_vectors.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker {
namespace {

std::vector<std::size_t> rows_of(Workspace& workspace) {
  std::vector<std::size_t> rows;
  std::ranges::transform(workspace.state().setup.tables, std::back_inserter(rows), &Table::rows);
  return rows;
}

/// The pipeline's optimizer, plan or blocker, on whole tables.
class WholeTables final : public PairSource {
 public:
  /// Writes the plan or the blocker of each draw to `settled`.
  WholeTables(const Pipeline& pipeline, Workspace& workspace, MatchTracker& tracker, Settled& settled)
      : pipeline_(pipeline), workspace_(workspace), tracker_(tracker), settled_(settled) {}

  [[nodiscard]] Pairs draw(const PlanRequest& request) override {
    Pairs pairs = pipeline_.blocker.is_null() ? run_plan(request) : block(request);
    pool_grew(pairs);
    return pairs;
  }

  [[nodiscard]] Workspace& workspace() override { return workspace_; }
  void pool_grew(const Pairs& pairs) override { tracker_.passed(RunStep::source, pairs); }

 private:
  Pairs run_plan(const PlanRequest& request) {
    const Plan& plan = settled_.plan =
        resolve_plan(pipeline_.plan ? *pipeline_.plan : optimize(request), rows_of(workspace_), request);
    std::string text = request.pool ? "Plan for the pool:" : "Plan:";
    for (std::size_t i = 0; i < plan.size(); ++i) {
      text += fmt::format("\n  {}. {}", i + 1, explain(plan[i], workspace_));
    }
    workspace_.detail(plan.empty() ? text + " no joins." : text);
    return workspace_.execute(plan);
  }

  Pairs block(const PlanRequest& request) {
    const PhaseClock::Scope phase(workspace_.state().setup.log->clock, Phase::join);
    workspace_.note("Blocking with " + workspace_.describe(Kind::blocker, pipeline_.blocker) + '.');
    const auto settle = [&](const PluginRef& learned) {
      settled_.blocker = pipeline_.registry->check(Kind::blocker, learned);
    };
    Pairs pairs = workspace_.plugin<Blocker>(pipeline_.blocker)->block(workspace_, {request.k, request.pool, settle});
    merge_repeats(pairs, workspace_.deduplicating());
    return pairs;
  }

  /// An optimizer's plan takes the same road as a saved one, so that the two cannot differ.
  std::vector<WrittenJoin> optimize(const PlanRequest& request) {
    const PhaseClock::Scope phase(workspace_.state().setup.log->clock, Phase::plan);
    const Plan plan = workspace_.plugin<Optimizer>(pipeline_.optimizer)->plan(workspace_, request);
    Registry& registry = *pipeline_.registry;
    try {
      return written_joins(Checker(registry).value(plan_key().spec(), plan_value(plan)));
    } catch (const InputError& error) {
      throw PluginFailure(registry.title(Kind::optimizer, pipeline_.optimizer) + " made a wrong plan: " + error.what());
    }
  }

  const Pipeline& pipeline_;
  Workspace& workspace_;
  MatchTracker& tracker_;
  Settled& settled_;
};

/// Runs the source, the stages and the cut to the budget, and gives `result` its pairs and clusters.
Settled find_pairs(const Pipeline& pipeline, bool for_index, MatchTracker& tracker, RunResult& result) {
  Workspace& workspace = *result.workspace;
  if (workspace.smaller_rows() == 0) {
    return {};
  }
  Settled settled{.rewriters = settle_rewriters(workspace, pipeline)};
  RunFacts facts = pipeline.facts(rows_of(workspace));
  facts.known_matches = workspace.matches().size();
  facts.has_vectors = workspace.table(Side::a).vectors().width > 0;
  facts.for_index = for_index;
  facts.wants_review = pipeline.asks_questions || pipeline.report_path;
  facts.answers = workspace.state().setup.answers;

  RunLog& log = *workspace.state().setup.log;
  WholeTables source(pipeline, workspace, tracker, settled);
  MemoryExecutor executor(source);
  Driver driver(pipeline.steps, facts, executor, log);
  const auto free_bytes = static_cast<double>(available_memory());
  try {
    const PhaseClock::Scope phase(log.clock, pipeline.steps.empty() ? Phase::other : Phase::stages);
    driver.run();
  } catch (const std::bad_alloc&) {
    // The joins foresee their pairs, but not what a plugin keeps for each. Few pairs are not the cause.
    const double possible = static_cast<double>(workspace.rows(Side::a)) * static_cast<double>(workspace.rows(Side::b));
    const double pairs = executor.pairs().empty() ? std::min(static_cast<double>(workspace.budget()), possible)
                                                  : static_cast<double>(executor.pairs().size());
    if (20 * bytes_per_pair * pairs < free_bytes) {
      throw;
    }
    throw Refusal(pairs_do_not_fit(pairs, free_bytes));
  }
  workspace.state().cache.kept.clear();
  tracker.passed(RunStep::stages, executor.pairs());
  driver.cut_to_budget();
  tracker.passed(RunStep::budget, executor.pairs());
  settled.stages = driver.settled();
  result.pairs = std::move(executor.pairs());
  result.clusters = driver.take<Clusters>("clusters");
  result.explanation = driver.take<Explanation>("explanation");
  result.questioner = driver.take<std::shared_ptr<const Questioner>>("review").value_or(nullptr);
  return settled;
}

void require_named_columns(const Pipeline& pipeline, std::span<const Table> tables) {
  std::vector<std::vector<std::string>> columns;
  for (const Table& table : tables) {
    columns.emplace_back(table.columns().begin(), table.columns().end());
  }
  require_excluded_columns(pipeline, columns);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    for (const Value& name : columns_named_for(i == 0 ? Side::a : Side::b, pipeline.named_columns)) {
      require_named_column(tables[i].name(), tables[i].columns(), name);
    }
  }
}

void add_vectors(const Pipeline& pipeline, Workspace& workspace, Listener& listener) {
  std::vector<Table>& tables = workspace.state().setup.tables;
  for (Table& table : tables) {
    table = embedded(pipeline, table, listener);
  }
  require_like_vectors(tables);
}

/// `all` is sorted by (a, b).
Explanation explanation_of(std::span<const Pair> pairs, const Explanation& all) {
  const std::vector<std::size_t> positions = positions_found(all.pairs, pairs);
  if (positions.size() != pairs.size() || all.weights.size() != all.pairs.size() * all.names.size()) {
    throw PluginFailure("a stage's explanation does not give each pair its weights");
  }
  Explanation own{all.names, {pairs.begin(), pairs.end()}, {}};
  own.weights.reserve(pairs.size() * all.names.size());
  for (const std::size_t position : positions) {
    own.weights.insert(own.weights.end(), all.of(position).begin(), all.of(position).end());
  }
  return own;
}

/// Sorted and each once, as the Workspace and count_found() need them.
Pairs clean_matches(Pairs matches, std::span<const Table> tables, const std::string& what) {
  const auto outside = [&](const Pair& pair) {
    return pair.a >= tables.front().rows() || pair.b >= tables.back().rows();
  };
  if (std::ranges::any_of(matches, outside)) {
    throw InputError("the " + what + " name a row that is not in the tables");
  }
  merge_repeats(matches, tables.size() == 1);
  if (matches.empty()) {
    throw InputError("the " + what + " hold no pair of two records");
  }
  return matches;
}

Statistics statistics_of(const Pairs& pairs, Workspace& workspace) {
  const RunLog& log = *workspace.state().setup.log;
  const PhaseClock& clock = log.clock;
  Statistics statistics;
  statistics.rows_a = workspace.rows(Side::a);
  statistics.rows_b = workspace.rows(Side::b);
  statistics.deduplication = workspace.deduplicating();
  statistics.pairs = pairs.size();
  statistics.k_effective =
      static_cast<double>(pairs.size()) / static_cast<double>(std::max<std::size_t>(workspace.smaller_rows(), 1));
  statistics.threads = worker_count();
  statistics.peak_memory_mb = peak_memory_mb();
  statistics.seconds = {.tokenize = clock.seconds(Phase::tokenize),
                        .plan = clock.seconds(Phase::plan),
                        .join = clock.seconds(Phase::join),
                        .rerank = clock.seconds(Phase::stages)};
  statistics.details = log.figures;
  return statistics;
}

}  // namespace

Clusters sound_clusters(std::optional<Clusters> made, const Workspace& workspace) {
  const std::size_t records = workspace.rows(Side::a) + (workspace.deduplicating() ? 0 : workspace.rows(Side::b));
  if (!made) {
    made = {Buffer<Row>(records), Buffer<float>(records, 1)};
    std::iota(made->first_record.begin(), made->first_record.end(), 0);
  }
  const Buffer<Row>& first = made->first_record;
  bool sound = first.size() == records && made->certainty.size() == records;
  for (std::size_t record = 0; sound && record < records; ++record) {
    sound = first[record] <= record && first[first[record]] == first[record];
  }
  if (!sound) {
    throw PluginFailure("a stage's clusters do not give each record the first of its cluster");
  }
  return std::move(*made);
}

RunResult run_pipeline(const Pipeline& pipeline, RunInput input, const std::shared_ptr<Listener>& listener,
                       const std::atomic<bool>* cancel) {
  pipeline.require_fitting_labels(input.matches.has_value());
  require_named_columns(pipeline, input.tables);
  const Stopwatch stopwatch;
  RunResult result;
  WorkspaceSetup setup = pipeline.workspace_setup(input.tables);
  setup.log->listener = listener;
  setup.non_matches = std::move(input.non_matches);
  setup.answers = std::move(input.answers);
  setup.most_seconds = input.most_seconds;
  result.workspace = make_workspace(std::move(setup));
  Workspace& workspace = *result.workspace;
  with_threads(pipeline.threads, cancel, [&] {
    warn_of_unused_vectors(pipeline, workspace);
    add_vectors(pipeline, workspace, *listener);
    if (input.matches) {
      workspace.state().setup.matches = clean_matches(std::move(*input.matches), input.tables, "known matches");
    }
    const Pairs truth = input.truth ? clean_matches(std::move(*input.truth), input.tables, "true matches") : Pairs();

    MatchTracker tracker(pipeline.report_path ? truth : std::span<const Pair>());
    warn_of_unlike_values(workspace);
    const Settled settled = find_pairs(pipeline, input.for_index, tracker, result);
    result.plan = settled.plan;
    result.tracked = tracker.tracked();
    if (result.pairs.empty()) {
      explain_no_pairs(result.plan, workspace);
    }
    warn_of_cut_groups(pipeline, result.plan, result.pairs, workspace);
    if (pipeline.makes_clusters || result.clusters) {
      result.clusters = sound_clusters(std::move(result.clusters), workspace);
    }

    const std::size_t found = count_found(result.pairs, truth);
    order_for_output(result.pairs);
    if (result.explanation) {
      result.explanation = explanation_of(result.pairs, *result.explanation);
    }
    result.saved = settled_pipeline(pipeline, settled);
    result.charts = workspace.state().setup.log->charts;
    result.statistics = statistics_of(result.pairs, workspace);
    if (!truth.empty()) {
      result.statistics.recall = {truth.size(), found};
    }
  });
  result.statistics.seconds.read = input.read_seconds;
  result.statistics.seconds.total = input.read_seconds + stopwatch.seconds();
  return result;
}

}  // namespace shallowblocker
