#pragma once

#include "files/remarks.hpp"
#include "run/runner.hpp"

namespace shallowblocker {

/// Reads the tables, matches and truth that the pipeline names, and tells `monitor` what was read.
RunInput read_input(const Pipeline& pipeline, Monitor& monitor, const std::atomic<bool>* cancel = nullptr);

/// From files to files: reads, runs, writes the pipeline's outputs whole or not at all, and notes a summary.
RunResult run_files(const Pipeline& pipeline, const std::shared_ptr<Monitor>& monitor,
                    const std::atomic<bool>* cancel = nullptr);

/// Passes on what a reader has to say about a file.
void tell(Monitor& monitor, const Remarks& remarks);

}  // namespace shallowblocker
