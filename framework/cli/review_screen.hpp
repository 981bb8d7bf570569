#pragma once

#include "engine/job.hpp"

namespace shallowblocker::cli {

/// Shows questions on standard output and reads a key for each, until the user quits or none is left. The last of the
/// job's answers is the file to save them in.
void hold_review(const engine::Job& job, Listener& listener);

}  // namespace shallowblocker::cli
