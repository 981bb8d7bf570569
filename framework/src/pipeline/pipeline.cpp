#include "pipeline/pipeline.hpp"

#include <algorithm>

#include "core/budget.hpp"
#include "shallowblocker/blocker.hpp"
#include "shallowblocker/optimizer.hpp"

namespace shallowblocker {
namespace {

/// The plugins that may learn from known matches, some of them null.
std::vector<std::pair<Kind, PluginRef>> learners(const Pipeline& pipeline) {
  std::vector<std::pair<Kind, PluginRef>> all{{Kind::optimizer, pipeline.optimizer}, {Kind::blocker, pipeline.blocker}};
  for (const PluginRef& stage : pipeline.stages) {
    all.emplace_back(Kind::stage, stage);
  }
  return all;
}

}  // namespace

bool Pipeline::is_adjustable() const {
  if (!blocker.is_null()) {
    return registry->instance<Blocker>(blocker)->adjustable();
  }
  return !plan || std::ranges::any_of(*plan, &WrittenJoin::k_is_auto);
}

bool Pipeline::has_stage_that(bool Declaration::*ability) const {
  return std::ranges::any_of(steps, ability, &StageStep::declared);
}

bool Pipeline::has_result(std::string_view name) const {
  return std::ranges::any_of(steps, [&](const StageStep& step) { return step.writes(name); });
}

void Pipeline::ask_questions(const Location& where) {
  if (!has_result("review")) {
    throw InputError(where, "only probabilities tell which pairs are in doubt; use the pipeline 'default'");
  }
  asks_questions = true;
}

bool Pipeline::expects_matches() const { return has_stage_that(&Declaration::chooses_k) && has_result("probability"); }

JoinMethod Pipeline::method_of(const PlannedJoin& planned) const {
  return registry->instance<Join>(planned.algorithm.is_null() ? join : planned.algorithm)->method();
}

RunFacts Pipeline::facts(std::span<const std::size_t> rows) const {
  return {.rows = {rows.front(), rows.back()},
          .deduplicating = rows.size() == 1,
          .k = k.value_or(default_k),
          .k_is_set = k.has_value(),
          .k_is_auto = k_is_auto,
          .adjustable = is_adjustable(),
          .seed = seed,
          .recall = recall,
          .min_score = min_score};
}

WorkspaceSetup Pipeline::workspace_setup(std::vector<Table> tables) const {
  return {.tables = std::move(tables),
          .k = k,
          .seed = seed,
          .recall = recall,
          .join = join,
          .registry = registry,
          .rules = rules};
}

Labels Pipeline::labels(Kind kind, const PluginRef& ref) const {
  if (ref.is_null()) {
    return Labels::unused;
  }
  if (kind == Kind::optimizer) {
    return registry->instance<Optimizer>(ref)->labels();
  }
  return kind == Kind::blocker ? registry->instance<Blocker>(ref)->labels() : registry->instance<Stage>(ref)->labels();
}

Labels Pipeline::labels() const {
  Labels most = Labels::unused;
  for (const auto& [kind, ref] : learners(*this)) {
    most = std::max(most, labels(kind, ref));
  }
  return most;
}

void Pipeline::require_fitting_labels(bool has_matches) const {
  if (labels() == Labels::unused && has_matches) {
    throw InputError(matches_path ? where("matches") : Location{},
                     "nothing in this pipeline learns from known matches; to measure recall with them, use --truth");
  }
  if (labels() == Labels::unused && recall) {
    throw InputError(where("recall"), "nothing in this pipeline aims at a recall; set its budget with -k");
  }
  if (recall && !has_matches && !expects_matches()) {
    throw InputError(where("recall"), "this pipeline estimates a recall from known matches; give some with --matches");
  }
  for (const auto& [kind, ref] : learners(*this)) {
    if (!has_matches && labels(kind, ref) == Labels::required) {
      throw InputError(ref.location(),
                       registry->title(kind, ref) + " learns from known matches; give some with --matches");
    }
  }
}

}  // namespace shallowblocker
