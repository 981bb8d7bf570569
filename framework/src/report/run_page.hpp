#pragma once

#include <string>

#include "files/remarks.hpp"
#include "run/runner.hpp"

namespace shallowblocker {

/// The report of one run, as one HTML document. `remarks` is what the run said. Call it within with_threads().
std::string run_page(const Pipeline& pipeline, const RunResult& result, const Remarks& remarks);

}  // namespace shallowblocker
