#pragma once

#include <memory>
#include <vector>

#include "loader/registry.hpp"
#include "run/workspace_state.hpp"
#include "shallowblocker/rewriter.hpp"

namespace shallowblocker {

using Rewriters = std::vector<std::shared_ptr<const Rewriter>>;

/// Those of a pipeline's checked keys, as they are: the one that `synonyms` stands for, and then `rewriters`.
Rewriters load_rewriters(Registry& registry, const Value& keys);

/// The table whose text() and value() are as the rewriters leave them. It is `table` itself if they change nothing.
Table rewritten(const Table& table, const Rewriters& rewriters);

/// Lets each rewriter settle on the workspace's tables and then rewrite them. Returns the `rewriters` to save.
Value settle_rewriters(Workspace& workspace, const Value& keys);

}  // namespace shallowblocker
