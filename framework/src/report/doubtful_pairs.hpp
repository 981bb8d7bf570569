#pragma once

#include "report/html.hpp"
#include "shallowblocker/review.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker::html {

/// Some of the pairs that are most in doubt, each with a bar for what speaks for and against it.
Section doubtful_pairs(const Workspace& workspace, const Questioner& questioner);

}  // namespace shallowblocker::html
