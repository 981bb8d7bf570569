#include "engine/compare/watch.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <utility>

#include "core/memory.hpp"
#include "core/phase_clock.hpp"
#include "shallowblocker/child_process.hpp"

namespace shallowblocker::engine {
namespace {

/// The most that a running process has held, or 0 once it has ended.
double megabytes_held(pid_t process) {
  std::ifstream status("/proc/" + std::to_string(process) + "/status");
  for (std::string word; status >> word && word != "VmHWM:";) {
  }
  double kilobytes = 0;
  status >> kilobytes;
  return kilobytes / 1024;
}

}  // namespace

Ending run_child(const std::string& program, std::vector<std::string> words, const std::vector<int>& files,
                 double time_limit, const std::function<void(double)>& waiting) {
  // Whoever started this program may have left the signal ignored, which discards a child's exit status.
  if (struct sigaction action{}; sigaction(SIGCHLD, nullptr, &action) == 0 && action.sa_handler == SIG_IGN) {
    std::signal(SIGCHLD, SIG_DFL);
  }
  std::vector<ChildProcess::Handover> handed(files.size());
  std::ranges::transform(files, handed.begin(), [](int file) { return ChildProcess::Handover{file, file}; });
  if (fcntl(STDERR_FILENO, F_GETFD) >= 0) {
    handed.push_back({STDERR_FILENO, STDOUT_FILENO});
  }
  const Stopwatch stopwatch;
  ChildProcess child(program, std::move(words), handed);
  double seen_memory = 0;
  bool too_long = false;
  while (!too_long && !child.has_ended()) {
    seen_memory = std::max(seen_memory, megabytes_held(child.id()));
    waiting(stopwatch.seconds());
    usleep(stopwatch.seconds() < 1 ? 2'000 : 20'000);
    too_long = time_limit > 0 && stopwatch.seconds() > time_limit;
  }
  const ChildProcess::Exit exit = child.stop();
  return {.timed_out = too_long && exit.signal != 0,
          .signal = exit.signal,
          .status = exit.status,
          .seconds = stopwatch.seconds(),
          .peak_memory_mb = exit.peak_memory_mb > peak_memory_mb() ? exit.peak_memory_mb : seen_memory};
}

void become_child_of(pid_t parent) {
  // The second test is for a parent that died before the first took hold.
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) {
    _exit(127);
  }
  prctl(PR_SET_NAME, "shallowblocker");
  std::ofstream("/proc/self/oom_score_adj") << 1000;
}

}  // namespace shallowblocker::engine
