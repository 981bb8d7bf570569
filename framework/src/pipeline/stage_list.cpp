#include "pipeline/stage_list.hpp"

#include <algorithm>

#include "core/phrases.hpp"
#include "loader/guard.hpp"
#include "pipeline/pipeline.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t deepest_parts = 8;

bool covers(std::span<const std::string> results, std::string_view name) {
  return std::ranges::any_of(results, [&](const std::string& result) {
    return name.starts_with(result) && (name.size() == result.size() || name[result.size()] == '.');
  });
}

class StepList {
 public:
  StepList(Registry& registry, bool k_is_auto) : registry_(registry), facts_{.k_is_auto = k_is_auto} {}

  /// `listed` is the stage in the pipeline that messages are to name.
  void add(const PluginRef& given, const PluginRef& listed, std::optional<std::size_t> position, std::size_t depth) {
    StageStep step{registry_.check(Kind::stage, given), registry_.instance<Stage>(given), {}, position, depth > 0};
    step.declared = step.stage->declare(facts_);
    const std::string title = registry_.title(Kind::stage, listed);
    if (depth == deepest_parts) {
      throw InputError(listed.location(), "the parts of " + title + " lead back to it without end");
    }
    Blame(title, listed.location())([&] { load_plugins_of(step.declared); });
    for (const PluginRef& part : step.declared.parts) {
      add(part, listed, position, depth + 1);
    }
    for (const std::string& name : step.declared.reads) {
      require_written(name, title, listed);
    }
    std::ranges::copy(step.declared.writes, std::back_inserter(written_));
    steps.push_back(std::move(step));
  }

  /// A stage that the pipeline does not list.
  void add(const char* name, std::vector<std::pair<std::string, Value>> options = {}) {
    const PluginRef ref = Value::map(std::move(options)).set("use", Value::text(name));
    add(ref, ref, std::nullopt, 0);
  }

  std::vector<StageStep> steps;

 private:
  void load_plugins_of(const Declaration& declared) {
    std::vector<View> views = declared.views;
    for (const PlannedJoin& join : declared.joins) {
      views.push_back(join.view);
      if (!join.algorithm.is_null()) {
        registry_.check(Kind::join, join.algorithm);
      }
    }
    std::ranges::for_each(views, [&](const View& view) { registry_.key(view); });
    std::ranges::for_each(declared.tokenizations, [&](const Tokenization& each) { registry_.key(each); });
  }

  void require_written(const std::string& name, const std::string& title, const PluginRef& listed) const {
    if (std::ranges::count(written_, name) > 0) {
      return;
    }
    const auto option = std::ranges::find_if(listed.items(), [&](const Value& value) {
      return value.type() == Value::Type::scalar && value.as_text() == name;
    });
    throw InputError((option == listed.items().end() ? listed : *option).location(),
                     title + " reads " + in_quotes(name) + ", which no stage before it writes" +
                         (written_.empty() ? "" : suggestion(name, written_)));
  }

  Registry& registry_;
  RunFacts facts_;
  std::vector<std::string> written_;
};

}  // namespace

bool StageStep::reads(std::string_view name) const {
  return covers(declared.reads, name) || covers(declared.reads_if_written, name);
}

bool StageStep::writes(std::string_view name) const { return covers(declared.writes, name); }

std::vector<StageStep> stage_steps(const Pipeline& pipeline) {
  StepList list(*pipeline.registry, pipeline.k_is_auto);
  // Joins find only the pairs that the rules allow. A blocker or a stage may give any.
  if (pipeline.rules.any() && !pipeline.blocker.is_null()) {
    list.add("allowed");
  }
  for (std::size_t i = 0; i < pipeline.stages.size(); ++i) {
    list.add(pipeline.stages[i], pipeline.stages[i], i, 0);
  }
  if (pipeline.rules.any() && !pipeline.stages.empty()) {
    list.add("allowed");
  }
  if (pipeline.has_answers) {
    list.add("answers");
  }
  if (pipeline.min_score) {
    list.add("min-score", {{"score", Value::number(*pipeline.min_score)}});
  }
  if (pipeline.top) {
    list.add("top", {{"n", Value::integer(*pipeline.top)}});
  }
  if (pipeline.one_to_one) {
    list.add("one-to-one");
  }
  // Those three spend no place on a pair that was refused, and may have dropped one that was confirmed.
  if (pipeline.has_answers && (pipeline.min_score || pipeline.top || pipeline.one_to_one)) {
    list.add("answers");
  }
  if (pipeline.explains) {
    if (std::ranges::none_of(list.steps, [](const StageStep& step) { return step.writes("weights"); })) {
      throw InputError(pipeline.where("explain"), "only probabilities can be explained; use the pipeline 'default'");
    }
    list.add("explain");
  }
  if (pipeline.makes_clusters) {
    list.add("clusters",
             {{"threshold", pipeline.cluster_threshold ? Value::number(*pipeline.cluster_threshold) : Value()}});
  }
  return std::move(list.steps);
}

}  // namespace shallowblocker
