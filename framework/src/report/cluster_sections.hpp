#pragma once

#include <vector>

#include "report/html.hpp"
#include "shallowblocker/clusters.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker::html {

/// The clusters' sizes, and the records of the least certain ones side by side.
std::vector<Section> cluster_sections(const Workspace& workspace, const Clusters& clusters);

}  // namespace shallowblocker::html
