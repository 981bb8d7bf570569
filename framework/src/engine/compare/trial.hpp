#pragma once

#include <string>
#include <vector>

namespace shallowblocker::engine {

/// The whole command line of the child process that runs one pipeline of `compare`. The files are those of wire.hpp.
std::vector<std::string> trial_words(const std::string& pipeline, int task_file, int cells_file, int answer_file);

}  // namespace shallowblocker::engine
