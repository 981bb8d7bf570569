#include "run/stage_list.hpp"

#include "stages/chain.hpp"

namespace shallowblocker {

std::vector<PluginRef> stage_list(const Value& keys) {
  std::vector<PluginRef> stages = keys["stages"].is_null() ? std::vector<PluginRef>() : keys["stages"].items();
  if (!keys["reranker"].is_null()) {
    stages.push_back(keys["reranker"]);
  }
  return stages;
}

bool is_on(const Value& keys, std::string_view key) { return !keys[key].is_null() && keys[key].as_boolean(); }

bool makes_clusters(const Value& keys) {
  return is_on(keys, "clusters") || (!keys["output"].is_null() && !keys["output"]["clusters"].is_null());
}

std::vector<PluginRef> closing_stages(const Value& keys) {
  std::vector<PluginRef> stages;
  const auto add = [&](const char* name) -> Value& {
    return stages.emplace_back(Value::map({{"use", Value::text(name)}}));
  };
  if (!stage_list(keys).empty() && !(keys["must_agree"].is_null() && keys["must_differ"].is_null())) {
    add("allowed");
  }
  if (!keys["top"].is_null()) {
    add("top").set("n", keys["top"]);
  }
  if (is_on(keys, "one_to_one")) {
    add("one-to-one");
  }
  if (makes_clusters(keys)) {
    add("clusters").set("threshold", keys["cluster_threshold"]);
  }
  return stages;
}

void set_stage_list(Value& keys, const std::vector<PluginRef>& stages) {
  auto end = stages.end();
  if (!keys["reranker"].is_null()) {
    keys.set("reranker", *--end);
  }
  keys.set("stages", end == stages.begin() ? Value() : Value::list({stages.begin(), end}));
}

bool is_reranker(Registry& registry, const PluginRef& ref) {
  return registry.type(Kind::stage, registry.check(Kind::stage, ref)["use"]).kind == Kind::reranker;
}

std::shared_ptr<const Stage> load_stage(Registry& registry, const PluginRef& ref) {
  return is_reranker(registry, ref) ? as_stage(registry.instance<Reranker>(ref)) : registry.instance<Stage>(ref);
}

std::vector<std::shared_ptr<const Stage>> load_stages(Registry& registry, const Value& keys) {
  std::vector<std::shared_ptr<const Stage>> stages;
  for (const auto& list : {stage_list(keys), closing_stages(keys)}) {
    for (const PluginRef& ref : list) {
      stages.push_back(load_stage(registry, ref));
    }
  }
  return stages;
}

}  // namespace shallowblocker
