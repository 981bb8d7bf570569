#pragma once

#include <memory>
#include <vector>

#include "loader/registry.hpp"
#include "shallowblocker/stage.hpp"

// A pipeline's stages are its `stages` and then its `reranker`. Either may name a plugin of either kind.

namespace shallowblocker {

/// Of a pipeline's checked keys, in the order in which the pairs go through them.
std::vector<PluginRef> stage_list(const Value& keys);

/// The stages that keys such as `top` stand for. They come after those.
std::vector<PluginRef> closing_stages(const Value& keys);

bool is_on(const Value& keys, std::string_view key);
bool makes_clusters(const Value& keys);

/// Writes such a list back into the keys that it came from.
void set_stage_list(Value& keys, const std::vector<PluginRef>& stages);

/// Whether the plugin is of the kind `reranker`, and so needs all pairs on one machine.
bool is_reranker(Registry& registry, const PluginRef& ref);

std::shared_ptr<const Stage> load_stage(Registry& registry, const PluginRef& ref);
std::vector<std::shared_ptr<const Stage>> load_stages(Registry& registry, const Value& keys);

}  // namespace shallowblocker
