#include "pipeline/saved_pipeline.hpp"

#include <filesystem>

#include "config/option_spec.hpp"
#include "config/view_columns.hpp"
#include "config/yaml.hpp"
#include "core/urls.hpp"
#include "loader/checker.hpp"
#include "pipeline/plan_text.hpp"
#include "pipeline/stage_list.hpp"

namespace shallowblocker {
namespace {

namespace fs = std::filesystem;

/// Leaves out unset keys and the passwords of URLs, and writes a plugin that has no options as its name.
Value tidied(const Value& value) {
  if (value.type() == Value::Type::scalar && is_url(value.as_text())) {
    return Value::text(without_password(value.as_text()));
  }
  if (value.type() == Value::Type::list) {
    Value list = Value::list();
    for (const Value& item : value.items()) {
      list.push_back(tidied(item));
    }
    return list;
  }
  if (value.type() != Value::Type::map) {
    return value;
  }
  Value map = Value::map();
  for (std::size_t i = 0; i < value.keys().size(); ++i) {
    if (!value.items()[i].is_null()) {
      map.set(value.keys()[i], tidied(value.items()[i]));
    }
  }
  return map.keys().size() == 1 && map.find("use") != nullptr ? map["use"] : map;
}

/// Writes each join's columns first in the join, where they are easier to see and to set than in its tokenizer.
Value with_columns_in_front(const Value& joins) {
  Value list = Value::list();
  for (const Value& join : joins.items()) {
    PluginRef tokenizer = join["tokenizer"];
    Value moved = take_columns(tokenizer);
    for (std::size_t i = 0; i < join.keys().size(); ++i) {
      moved.set(join.keys()[i], join.keys()[i].as_text() == "tokenizer" ? tokenizer : join.items()[i]);
    }
    list.push_back(moved);
  }
  return list;
}

/// The file's own name stays, even if it is a link: its extension says how to read it.
std::string seen_from(const fs::path& folder, const std::string& path) {
  if (std::error_code absent; path == "-" || fs::is_other(path, absent)) {
    return path;
  }
  const fs::path whole = fs::absolute(path);
  const std::string relative =
      (fs::weakly_canonical(whole.parent_path()) / whole.filename()).lexically_normal().lexically_relative(folder);
  return relative == "-" ? "./-" : relative;
}

/// For each of Pipeline::stages, what it and its parts settled on, or null.
std::vector<PluginRef> learned_stages(const Pipeline& pipeline, std::span<const PluginRef> settled) {
  std::vector<PluginRef> learned(pipeline.stages.size());
  // A stage comes after its parts, which write into what it settled on.
  for (std::size_t i = settled.size(); i-- > 0;) {
    const StageStep& step = pipeline.steps.at(i);
    if (!step.listed || settled[i].is_null()) {
      continue;
    }
    const PluginRef own = pipeline.registry->check(Kind::stage, settled[i]);
    PluginRef& whole = learned[*step.listed];
    if (whole.is_null()) {
      whole = step.is_part ? pipeline.stages[*step.listed] : own;
    }
    for (const Value& key : step.ref.keys()) {
      const Value* option = own.find(key.as_text());
      if (step.is_part && option != nullptr && option->to_string() != step.ref[key.as_text()].to_string()) {
        whole.set(key, *option);
      }
    }
  }
  return learned;
}

}  // namespace

Value settled_pipeline(const Pipeline& pipeline, const Settled& settled) {
  Value saved = pipeline.keys;
  if (pipeline.makes_clusters && !settled.stages.empty() && !settled.stages.back().is_null()) {
    saved.set("cluster_threshold", settled.stages.back()["threshold"]);
  }
  if (!saved["cluster_threshold"].is_null()) {
    saved.set("clusters", Value::boolean(true));
  }
  saved.erase("optimizer").erase("truth").erase("threads").erase("output");
  if (pipeline.blocker.is_null()) {
    saved.set("plan", plan_value(settled.plan));
  }

  if (!settled.rewriters.empty()) {
    saved.set("rewriters", Value::list(settled.rewriters));
  }

  bool still_learns = false;
  const auto final_form = [&](Kind kind, const PluginRef& given, const PluginRef& learned) {
    if (given.is_null() || learned.is_null()) {
      still_learns = still_learns || pipeline.labels(kind, given) != Labels::unused;
      return given;
    }
    return pipeline.registry->check(kind, learned);
  };
  saved.set("blocker", final_form(Kind::blocker, pipeline.blocker, settled.blocker));
  std::vector<PluginRef> stages = learned_stages(pipeline, settled.stages);
  for (std::size_t i = 0; i < stages.size(); ++i) {
    stages[i] = final_form(Kind::stage, pipeline.stages[i], stages[i]);
  }
  if (!saved["reranker"].is_null()) {
    saved.set("reranker", stages.back());
    stages.pop_back();
  }
  saved.set("stages", stages.empty() ? Value() : Value::list(stages));
  if (pipeline.answers_paths.empty()) {
    saved.erase("answers");
  }
  if (!still_learns) {
    saved.erase("matches").erase("recall");
  }

  // The layout of the pairs is kept. Their path is not, so that running the plan overwrites nothing.
  if (Value output = pipeline.keys["output"]; !output.is_null()) {
    for (const char* key :
         {"pairs", "plan", "stats", "report", "clusters", "previous_clusters", "merged", "review", "review_size"}) {
      output.erase(key);
    }
    output = tidied(output);
    saved.set("output", output.keys().empty() ? Value() : output);
  }
  return tidied(saved);
}

std::string saved_pipeline_text(Registry& registry, const Value& settled, const std::string& path) {
  const fs::path folder = fs::weakly_canonical(path == "-" ? fs::current_path() : fs::absolute(path).parent_path());
  Checker rebaser(
      registry, [&](const Value& each) { return seen_from(folder, each.as_text()); }, false);
  Value saved = rebaser.options(pipeline_keys(), settled, "a pipeline");
  if (!saved["plan"].is_null()) {
    saved.set("plan", with_columns_in_front(saved["plan"]));
  }
  return "# Gives the same pairs again: shallowblocker run FILE\n" + format_yaml(tidied(saved.erase("threads")));
}

std::vector<std::string> paths_in(Registry& registry, Value keys) {
  std::vector<std::string> paths;
  Checker collector(
      registry, [&](const Value& path) { return paths.emplace_back(path.as_text()); }, false);
  collector.options(pipeline_keys(), keys.erase("output").erase("plugin_paths"), "a pipeline");
  return paths;
}

Value with_whole_paths(Registry& registry, const Value& keys) {
  const auto absolute = [](const Value& path) { return fs::absolute(path.as_text()).string(); };
  return Checker(registry, absolute, false).options(pipeline_keys(), keys, "a pipeline");
}

}  // namespace shallowblocker
