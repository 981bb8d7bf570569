#pragma once

#include <string>

#include "execution/runner.hpp"

namespace shallowblocker {

/// The report of one run, as one HTML document. `said` is what the run said. Call it within with_threads().
std::string run_page(const Pipeline& pipeline, const RunResult& result, std::span<const Message> said);

}  // namespace shallowblocker
