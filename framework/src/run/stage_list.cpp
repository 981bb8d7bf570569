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
  for (const PluginRef& ref : stage_list(keys)) {
    stages.push_back(load_stage(registry, ref));
  }
  return stages;
}

}  // namespace shallowblocker
