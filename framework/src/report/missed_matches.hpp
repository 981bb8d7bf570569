#pragma once

#include "execution/runner.hpp"
#include "report/html.hpp"

namespace shallowblocker::html {

/// The section of a run's report that lists the true matches that are not among the pairs, each with its reason.
/// It searches the plan's joins again for them, on the caller's threads.
Section missed_matches(const Pipeline& pipeline, const RunResult& result);

}  // namespace shallowblocker::html
