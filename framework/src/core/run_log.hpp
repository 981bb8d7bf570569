#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/phase_clock.hpp"
#include "shallowblocker/chart.hpp"
#include "shallowblocker/listener.hpp"
#include "shallowblocker/progress.hpp"

namespace shallowblocker {

/// All that a run says about itself: messages as they come, and figures, charts and times for the end.
struct RunLog {
  std::shared_ptr<Listener> listener = std::make_shared<Listener>();
  std::map<std::string, double> figures = {};
  std::vector<Chart> charts = {};
  PhaseClock clock = {};
};

/// Work of `steps` steps that reports to `listener`, which must outlive it.
Progress start_progress(Listener& listener, std::string label, std::uint64_t steps);

}  // namespace shallowblocker
