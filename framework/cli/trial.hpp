#pragma once

#include <map>
#include <string>
#include <vector>

#include "arguments.hpp"
#include "files/remarks.hpp"
#include "report/comparison.hpp"

// One pipeline of `compare` runs in a child process, which gets the parent's arguments and a task. Both ends of their
// exchange are here.

namespace shallowblocker::cli {

struct Task {
  std::string pipeline;
  int answer_file = -1;
  std::map<std::string, int> copies;  ///< Open files that hold what the parent read from streams, by path.
};

/// The child's whole command line.
std::vector<std::string> task_words(const Arguments& arguments, const Task& task);

/// The child's work. It answers as it goes, so that the run counts even if the child is killed during its curve.
void run_task(const Arguments& arguments);

struct Answer {
  Trial trial;
  bool decided = false;    ///< The trial has its status.
  bool bad_input = false;  ///< It failed on input that every pipeline would fail on.
  Remarks input;
};

/// Reads what a child wrote, as far as it got.
Answer read_answer(std::string_view bytes);

}  // namespace shallowblocker::cli
