#pragma once

#include <string>
#include <vector>

#include "files/remarks.hpp"
#include "report/comparison.hpp"

// One pipeline of `compare` runs in a child process, which gets a task and writes an answer. Both ends of their
// exchange are here.

namespace shallowblocker::engine {

/// The child's whole command line. It answers as it goes, so that the run counts even if it is killed during its curve.
std::vector<std::string> trial_words(const std::string& pipeline, int task_file, int answer_file);

struct Answer {
  Trial trial;
  bool decided = false;    ///< The trial has its status.
  bool bad_input = false;  ///< It failed on input that every pipeline would fail on.
  Remarks input;
};

/// Reads what a child wrote, as far as it got.
Answer read_answer(std::string_view bytes);

}  // namespace shallowblocker::engine
