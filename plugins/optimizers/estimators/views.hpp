#pragma once

#include <vector>

#include "shallowblocker/workspace.hpp"

namespace shallowblocker::estimators {

/// The options that say which views an optimizer tries, with its own defaults, as YAML.
std::vector<Option> view_options(const std::string& weightings, const std::string& measures);

/// Every combination that those options allow for these tables, tokenizer by tokenizer.
std::vector<View> candidate_views(const Workspace& workspace, const Options& options);

}  // namespace shallowblocker::estimators
