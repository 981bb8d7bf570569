#include "pipeline/migration.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/yaml.hpp"
#include "pipeline/schema.hpp"

namespace shallowblocker {
namespace {

/// Null if `map` is no map, or lacks the key.
Value entry(const Value& map, std::string_view key) {
  const Value* value = map.type() == Value::Type::map ? map.find(key) : nullptr;
  return value == nullptr ? Value() : *value;
}

std::vector<Value> as_list(const Value& value) {
  if (value.is_null()) {
    return {};
  }
  return value.type() == Value::Type::list ? value.items() : std::vector{value};
}

std::string plugin_name(const PluginRef& ref) {
  const Value name = ref.type() == Value::Type::map ? entry(ref, "use") : ref;
  return name.type() == Value::Type::scalar ? name.as_text() : "";
}

/// Version 1 had a list: one for each view; then either none or all of those for vectors, evidence and groups that the
/// run had; then the two preferences.
void name_coefficients(PluginRef& mutual) {
  const Value list = entry(mutual, "coefficients");
  if (list.type() != Value::Type::list) {
    return;
  }
  const std::size_t views = entry(mutual, "views").is_null() ? 2 : as_list(mutual["views"]).size();
  std::vector<std::string> names;
  if (!entry(mutual, "evidence").is_null()) {
    names.emplace_back("evidence");
  }
  if (const Value groups = entry(mutual, "groups"); !groups.is_null() && groups.as_boolean()) {
    names.emplace_back("groups");
  }
  const std::vector<Value>& numbers = list.items();
  if (numbers.size() == views + names.size() + 3) {
    names.insert(names.begin(), "vectors");
  } else if (numbers.size() == views + 2) {
    names.clear();
  } else if (numbers.size() != views + names.size() + 2) {
    throw InputError(list.location(), fmt::format("expected {} coefficients, one for each view and two more, found {}",
                                                  views + 2, numbers.size()));
  }
  names.insert(names.end(), {"preference_a", "preference_b"});
  Value map = Value::map({{"views", Value::list({numbers.begin(), numbers.end() - std::ssize(names)})}});
  for (std::size_t i = 0; i < names.size(); ++i) {
    map.set(names[i], numbers[views + i]);
  }
  mutual.set("coefficients", map.locate(list.location()));
}

/// Version 1 saved an `evidence` that no stage wrote, and ignored it. In what a user typed, that is now an error.
void drop_idle_evidence(PluginRef& mutual, std::span<const std::string> earlier) {
  const bool was_saved = !entry(mutual, "temperature").is_null() && !entry(mutual, "confidence").is_null();
  const auto may_write_it = [&](const std::string& stage) {
    return stage == "columns" ? entry(mutual, "evidence").to_string() == "columns" : stage != "vectors";
  };
  if (was_saved && std::ranges::none_of(earlier, may_write_it)) {
    mutual.erase("evidence");
  }
}

PluginRef migrated_stage(PluginRef stage, bool from_version_1, std::span<const std::string> earlier) {
  if (plugin_name(stage) != "mutual") {
    return stage;
  }
  if (stage.type() != Value::Type::map) {
    stage = Value::map({{"use", stage}}).locate(stage.location());
  }
  name_coefficients(stage);
  if (from_version_1) {
    drop_idle_evidence(stage, earlier);
    for (const auto& [key, old_default] : {std::pair{"groups", "false"}, {"first_view_from", "never"}}) {
      if (entry(stage, key).is_null()) {
        stage.set(key, Value::text(old_default));
      }
    }
  }
  return stage;
}

}  // namespace

Value migrated(Value pipeline) {
  const Value version = entry(pipeline, "version");
  const auto is_version = [&](std::int64_t number) {
    return version.to_string() == std::to_string(number) || version.to_string() == std::to_string(number) + ".0";
  };
  if (!version.is_null() && !is_version(1) && !is_version(pipeline_version)) {
    throw InputError(version.location(), fmt::format("this program reads pipelines up to version {}, found {}",
                                                     pipeline_version, found(version)));
  }
  std::vector<std::string> earlier;
  if (const Value written = entry(pipeline, "stages"); !written.is_null()) {
    Value stages = Value::list().locate(written.location());
    for (const PluginRef& stage : as_list(written)) {
      stages.push_back(migrated_stage(stage, is_version(1), earlier));
      earlier.push_back(plugin_name(stage));
    }
    pipeline.set("stages", stages);
  }
  if (const Value last = entry(pipeline, "reranker"); !last.is_null()) {
    pipeline.set("reranker", migrated_stage(last, is_version(1), earlier));
  }
  return pipeline.erase("version");
}

View stored_view(const Value& view) {
  PluginRef measure = view["measure"];
  if (entry(measure, "join").type() == Value::Type::map) {
    measure.erase("join");
  }
  return {view["tokenizer"], view["weighting"], measure};
}

}  // namespace shallowblocker
