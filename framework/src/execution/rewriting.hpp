#pragma once

#include <memory>
#include <vector>

#include "loader/registry.hpp"
#include "pipeline/pipeline.hpp"
#include "shallowblocker/rewriter.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker {

using Rewriters = std::vector<std::shared_ptr<const Rewriter>>;

/// The pipeline's, as they are.
Rewriters load_rewriters(const Pipeline& pipeline);

/// The table whose text() and value() are as the rewriters leave them. It is `table` itself if they change nothing.
Table rewritten(const Table& table, const Rewriters& rewriters);

/// Lets each rewriter settle on the workspace's tables and then rewrite them. Returns the `rewriters` to save.
std::vector<PluginRef> settle_rewriters(Workspace& workspace, const Pipeline& pipeline);

}  // namespace shallowblocker
