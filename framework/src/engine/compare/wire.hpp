#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "engine/job.hpp"
#include "report/comparison.hpp"
#include "shallowblocker/listener.hpp"

// One pipeline of `compare` runs in a child process, which reads a task and writes an answer. Both are CBOR, in files
// in memory.

namespace shallowblocker::engine {

/// What every child process of a comparison is told, apart from its pipeline.
struct Task {
  Job job;
  std::vector<Setting> learning;
  bool wants_curve = false;
  std::map<std::string, int> copies;  ///< Open files that hold what the parent read from streams, by path.
};

struct Answer {
  Trial trial;
  bool decided = false;        ///< The trial has its status.
  bool bad_input = false;      ///< It failed on input that every pipeline would fail on.
  std::vector<Message> input;  ///< What was said of it.
};

/// The cells of the sources that are in memory go to a file of their own, so that a child reads them in place and no
/// copy counts towards its memory. `wanted` has an item for each table.
void write_task(int file, int cells_file, const Task& task, const std::vector<Wanted>& wanted);

/// The cells stay mapped until the process ends.
Task read_task(std::string_view bytes, int cells_file);

/// Appends the answer so far. A child does so as it goes, so that its run counts even if it is killed during its curve.
void write_answer(int file, const Answer& answer);

/// The last answer that was written whole.
Answer read_answer(std::string_view bytes);

}  // namespace shallowblocker::engine
