#include "run/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "config/option_spec.hpp"
#include "core/memory.hpp"
#include "core/phrases.hpp"
#include "loader/checker.hpp"
#include "loader/guard.hpp"
#include "rules/rule_codes.hpp"
#include "run/embedding.hpp"
#include "run/identical_records.hpp"
#include "run/local_executor.hpp"
#include "run/named_columns.hpp"
#include "run/plan_text.hpp"
#include "run/rewriting.hpp"
#include "run/saved_pipeline.hpp"
#include "run/stage_list.hpp"
#include "run/workspace_state.hpp"
#include "shallowblocker/blocker.hpp"
#include "shallowblocker/optimizer.hpp"
#include "shallowblocker/parallel.hpp"
#include "stages/chain.hpp"
#include "tables/table_data.hpp"
#include "vectors/given_vectors.hpp"

namespace shallowblocker {
namespace {

/// The pipeline's optimizer, plan or blocker.
class PairSource {
 public:
  PairSource(const Pipeline& pipeline, Workspace& workspace, MatchTracker& tracker)
      : keys_(pipeline.keys), workspace_(workspace), tracker_(tracker) {}

  [[nodiscard]] Pairs draw(const PlanRequest& request) {
    request_ = request;
    Pairs pairs = keys_["blocker"].is_null() ? join() : block();
    tracker_.passed(RunStep::source, pairs);
    return pairs;
  }

  [[nodiscard]] bool adjustable() const {
    if (!keys_["blocker"].is_null()) {
      return workspace_.plugin<Blocker>(keys_["blocker"])->adjustable();
    }
    return keys_["plan"].is_null() || has_automatic_k(keys_["plan"]);
  }

  /// That of the last draw.
  [[nodiscard]] const Plan& plan() const { return plan_; }

 private:
  Pairs join() {
    plan_ = resolve_plan(keys_["plan"].is_null() ? optimize() : keys_["plan"], workspace_, request_);
    announce();
    return workspace_.execute(plan_);
  }

  Pairs block() {
    const PhaseClock::Scope phase(workspace_.state().clock, Phase::join);
    workspace_.note("Blocking with " + workspace_.describe(Kind::blocker, keys_["blocker"]) + '.');
    Pairs pairs = workspace_.plugin<Blocker>(keys_["blocker"])->block(workspace_, {request_.k, request_.pool});
    std::erase_if(pairs, [&rules = workspace_.rules()](const Pair& pair) { return !rules.allow(pair.a, pair.b); });
    merge_repeats(pairs, workspace_.deduplicating());
    return pairs;
  }

  /// An optimizer's plan takes the same road as a saved one, so that the two cannot differ.
  Value optimize() {
    const PhaseClock::Scope phase(workspace_.state().clock, Phase::plan);
    const Plan plan = workspace_.plugin<Optimizer>(keys_["optimizer"])->plan(workspace_, request_);
    Registry& registry = *workspace_.state().setup.registry;
    try {
      return Checker(registry).value(plan_key().spec(), plan_value(plan));
    } catch (const InputError& error) {
      throw PluginFailure(registry.title(Kind::optimizer, keys_["optimizer"]) + " made a wrong plan: " + error.what());
    }
  }

  void announce() {
    std::string text = request_.pool ? "Plan for the reranker's pool:" : "Plan:";
    for (std::size_t i = 0; i < plan_.size(); ++i) {
      text += fmt::format("\n  {}. {}", i + 1, explain(plan_[i], workspace_));
    }
    workspace_.detail(plan_.empty() ? text + " no joins." : text);
  }

  const Value& keys_;
  Workspace& workspace_;
  MatchTracker& tracker_;
  PlanRequest request_;
  Plan plan_;
};

/// Runs the source, the stages and the cut to the budget.
Pairs find_pairs(const Pipeline& pipeline, Workspace& workspace, MatchTracker& tracker, Settled& settled) {
  if (workspace.smaller_rows() == 0) {
    return {};
  }
  const Value rewriters = settle_rewriters(workspace, pipeline.keys);
  PairSource source(pipeline, workspace, tracker);
  LocalExecutor executor(
      workspace, [&](const PlanRequest& request) { return source.draw(request); }, source.adjustable());
  executor.on_added = [&](const Pairs& pool) { tracker.passed(RunStep::source, pool); };
  RunFacts facts = RunFacts::of(workspace);
  facts.k_is_auto = pipeline.k_is_auto;
  facts.for_index = pipeline.for_index;
  Chain chain(executor, facts, load_stages(*pipeline.registry, pipeline.keys));
  {
    const PhaseClock::Scope phase(workspace.state().clock, chain.settled().empty() ? Phase::other : Phase::rerank);
    chain.run();
  }
  workspace.state().kept.clear();
  tracker.passed(RunStep::reranker, executor.pairs());
  chain.cut_to_budget();
  tracker.passed(RunStep::budget, executor.pairs());
  settled = {source.plan(), workspace.state().settled[Kind::blocker], chain.settled(), rewriters};
  return std::move(executor.pairs());
}

void require_named_columns(const Pipeline& pipeline, std::span<const Table> tables) {
  std::vector<std::vector<std::string>> columns;
  for (const Table& table : tables) {
    columns.emplace_back(table.columns().begin(), table.columns().end());
  }
  require_excluded_columns(pipeline.keys, columns);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    for (const Value& name : columns_named_for(i == 0 ? Side::a : Side::b, pipeline.named_columns)) {
      require_named_column(tables[i].name(), tables[i].columns(), name);
    }
  }
}

void explain_no_pairs(const Plan& plan, Workspace& workspace) {
  const bool has_threshold =
      std::ranges::any_of(plan, [](const PlannedJoin& join) { return join.limits.min_similarity > 0; });
  std::string cause = workspace.deduplicating() ? "no two records" : "no two records of the two tables";
  cause += plan.empty() || has_threshold ? " are alike enough for this pipeline" : " have a token in common";
  if (workspace.smaller_rows() == 0) {
    cause = workspace.table(workspace.rows(Side::a) == 0 ? Side::a : Side::b).name() + " has no records";
  } else if (workspace.deduplicating() && workspace.smaller_rows() == 1) {
    cause = workspace.table(Side::a).name() + " has only one record";
  } else if (workspace.rules().width() > 0 && workspace.budget() > 0) {
    cause += ", among those that the rules allow";
  } else if (workspace.budget() == 0) {
    cause = fmt::format("k = {} allows none", workspace.k());
  }
  workspace.note("No pairs: " + cause + '.');
}

void warn_of_cut_groups(const Pipeline& pipeline, const RunResult& result, Workspace& workspace) {
  const bool limited = workspace.k_is_set() || !stage_list(pipeline.keys).empty() ||
                       !pipeline.keys["optimizer"].is_null() ||
                       std::ranges::any_of(result.plan, [](const auto& join) { return join.limits.k != unlimited; });
  const bool by_choice =
      !pipeline.keys["top"].is_null() || is_on(pipeline.keys, "one_to_one") || workspace.rules().differing;
  if (!limited || by_choice) {
    return;
  }
  // Most real tables have a few records such as "untitled". They are worth a warning from one in a hundred.
  const CutGroups cut = find_cut_groups(workspace.state().setup.tables, result.pairs, workspace.rules());
  if (cut.missing_pairs >= 20 && cut.records * 100 >= workspace.smaller_rows()) {
    workspace.warn(fmt::format(
        "the budget cut {} of identical records: {} among {} are left out. {} exact duplicates first",
        counted(cut.groups, "group"), counted(cut.missing_pairs, "pair"), counted(cut.records, "record"),
        pipeline.k_is_auto ? "Each record keeps a pair with its group. For all of them, give a large k; or merge"
                           : "Raise k, or merge"));
  }
}

/// As where one table says Norway and the other NO.
void warn_of_unlike_values(Workspace& workspace) {
  constexpr double least_shared = 0.5;
  const PairRules& rules = workspace.rules();
  for (std::size_t column = 0; !workspace.deduplicating() && column < rules.agreeing; ++column) {
    const double shared = std::max(share_in_both(rules, column, Side::a), share_in_both(rules, column, Side::b));
    if (shared < least_shared) {
      workspace.warn(fmt::format(
          "{} must agree, but only {:.0f}% of the records have a value there that the other table has too, so the rest "
          "can be paired only with empty cells; check that both tables write it alike",
          in_quotes(workspace.state().setup.rule_columns[0][column].as_text()), 100 * shared));
    }
  }
}

void add_vectors(const Pipeline& pipeline, Workspace& workspace, Monitor& monitor) {
  std::vector<Table>& tables = workspace.state().setup.tables;
  if (!encoder_in(pipeline.keys).is_null() || tables.front().vectors().width > 0) {
    const auto reads = [](const auto& stage) { return stage->extension(reads_vectors) != nullptr; };
    const auto joins_on_them = [&](const Value& join) {
      const Value& own = join["join"].is_null() ? pipeline.keys["join"] : join["join"];
      return workspace.plugin<Join>(own)->extension(vector_join) != nullptr;
    };
    if (std::ranges::none_of(load_stages(*pipeline.registry, pipeline.keys), reads) &&
        (pipeline.keys["plan"].is_null() || std::ranges::none_of(pipeline.keys["plan"].items(), joins_on_them))) {
      workspace.warn("nothing in this pipeline is known to use vectors; the pipeline 'default' does");
    }
  }
  for (Table& table : tables) {
    table = embedded(pipeline, table, monitor);
  }
  require_like_vectors(tables);
}

/// A stack's records are paired only with those of its other tables, unless the user asks for more.
Pipeline with_tables_apart(Pipeline pipeline, const Table& table) {
  if (!table.data().stacked.empty() && !is_on(pipeline.keys, "within")) {
    const Value source = Value::text(table.columns().back());
    pipeline.keys.set("must_differ", source);
    std::ranges::for_each(pipeline.rule_columns, [&](std::vector<Value>& columns) { columns.push_back(source); });
  }
  return pipeline;
}

/// Where there is no pair to cluster by.
Clusters each_alone(const Workspace& workspace) {
  const std::size_t records = workspace.rows(Side::a) + (workspace.deduplicating() ? 0 : workspace.rows(Side::b));
  Clusters clusters{Buffer<Row>(records), Buffer<float>(records, 1)};
  std::iota(clusters.first_record.begin(), clusters.first_record.end(), 0);
  return clusters;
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
  const PhaseClock& clock = workspace.state().clock;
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
                        .rerank = clock.seconds(Phase::rerank)};
  statistics.details = workspace.state().details;
  return statistics;
}

}  // namespace

RunResult run_pipeline(const Pipeline& given, RunInput input, const std::shared_ptr<Monitor>& monitor,
                       const std::atomic<bool>* cancel) {
  const Pipeline pipeline = with_tables_apart(given, input.tables.front());
  pipeline.require_fitting_labels(input.matches.has_value());
  require_named_columns(pipeline, input.tables);
  const Stopwatch stopwatch;
  RunResult result;
  result.workspace = make_workspace({.tables = input.tables,
                                     .k = pipeline.k,
                                     .seed = pipeline.seed,
                                     .recall = pipeline.recall,
                                     .join = pipeline.keys["join"],
                                     .registry = pipeline.registry,
                                     .monitor = monitor,
                                     .rule_columns = pipeline.rule_columns,
                                     .differing = !pipeline.keys["must_differ"].is_null(),
                                     .most_seconds = input.most_seconds});
  Workspace& workspace = *result.workspace;
  with_threads(pipeline.threads, cancel, [&] {
    add_vectors(pipeline, workspace, *monitor);
    if (input.matches) {
      workspace.state().setup.matches = clean_matches(std::move(*input.matches), input.tables, "known matches");
    }
    const Pairs truth = input.truth ? clean_matches(std::move(*input.truth), input.tables, "true matches") : Pairs();

    MatchTracker tracker(pipeline.report_path ? truth : std::span<const Pair>());
    warn_of_unlike_values(workspace);
    Settled settled;
    result.pairs = find_pairs(pipeline, workspace, tracker, settled);
    result.plan = settled.plan;
    result.tracked = tracker.tracked();
    if (result.pairs.empty()) {
      explain_no_pairs(result.plan, workspace);
    }
    warn_of_cut_groups(pipeline, result, workspace);
    if (makes_clusters(pipeline.keys) && !workspace.state().clusters) {
      workspace.set_clusters(each_alone(workspace));
    }

    const std::size_t found = count_found(result.pairs, truth);
    order_for_output(result.pairs);
    result.saved = settled_pipeline(given, settled);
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
