#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "engine/job.hpp"

namespace shallowblocker::engine {

/// What every child process of a comparison is told, apart from its pipeline.
struct Task {
  Job job;
  std::vector<Setting> learning;
  bool wants_curve = false;
  std::map<std::string, int> copies;  ///< Open files that hold what the parent read from streams, by path.
};

/// Writes the task into a file, with the content of the sources that are in memory. `wanted` has an item a table.
void write_task(int file, const Task& task, const std::vector<Wanted>& wanted);

/// The sources' content stays in `bytes`, which must be aligned for 64-bit numbers.
Task read_task(std::string_view bytes);

}  // namespace shallowblocker::engine
