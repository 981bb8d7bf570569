#pragma once

#include <sys/types.h>

#include <functional>
#include <string>
#include <vector>

namespace shallowblocker::engine {

struct Ending {
  bool timed_out = false;
  int signal = 0;  ///< The signal that ended it, or 0.
  int status = 0;
  double seconds = 0;
  double peak_memory_mb = 0;
};

/// Runs `program`, whose standard output goes to standard error, and kills it after `time_limit` seconds unless that is
/// 0. It has the open `files` under the same numbers. `waiting` is called now and then with the seconds so far; if it
/// throws, the child is killed.
Ending run_child(const std::string& program, std::vector<std::string> words, const std::vector<int>& files,
                 double time_limit, const std::function<void(double)>& waiting);

/// For the child: ends it when its parent ends, and makes it the first to go if memory runs out.
void become_child_of(pid_t parent);

}  // namespace shallowblocker::engine
