#include "engine/compare/child_process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <system_error>

#include "core/memory.hpp"
#include "run/phase_clock.hpp"

namespace shallowblocker::engine {
namespace {

pid_t spawn(const std::string& program, std::vector<std::string>& words, const std::vector<int>& files) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) {
    pointers.push_back(word.data());
  }
  pointers.push_back(nullptr);
  // Whoever started this program may have left the signal ignored, which discards a child's exit status.
  if (struct sigaction action{}; sigaction(SIGCHLD, nullptr, &action) == 0 && action.sa_handler == SIG_IGN) {
    std::signal(SIGCHLD, SIG_DFL);
  }
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  if (fcntl(STDERR_FILENO, F_GETFD) >= 0) {
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  }
  for (const int file : files) {
    posix_spawn_file_actions_adddup2(&actions, file, file);  // Keeps it open across exec.
  }
  pid_t child = 0;
  const int error = posix_spawn(&child, program.c_str(), &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw std::system_error(error, std::generic_category(), "cannot start a process");
  }
  return child;
}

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
  const Stopwatch stopwatch;
  const pid_t child = spawn(program, words, files);
  double seen_memory = 0;
  bool killed = false;
  int status = 0;
  rusage usage{};
  for (pid_t ended = 0; ended != child; ended = wait4(child, &status, WNOHANG, &usage)) {
    if (ended < 0 && errno != EINTR) {
      throw std::system_error(errno, std::generic_category(), "cannot wait for a process");
    }
    seen_memory = std::max(seen_memory, megabytes_held(child));
    if (!killed && time_limit > 0 && stopwatch.seconds() > time_limit) {
      killed = kill(child, SIGKILL) == 0;
    }
    try {
      waiting(stopwatch.seconds());
    } catch (...) {
      kill(child, SIGKILL);
      waitpid(child, nullptr, 0);
      throw;
    }
    usleep(stopwatch.seconds() < 1 ? 2'000 : 20'000);
  }
  // The kernel's figure is exact, but starts from what this process held.
  const double counted_memory = static_cast<double>(usage.ru_maxrss) / 1024;
  return {.timed_out = killed && WIFSIGNALED(status),
          .signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0,
          .status = WIFEXITED(status) ? WEXITSTATUS(status) : 0,
          .seconds = stopwatch.seconds(),
          .peak_memory_mb = counted_memory > peak_memory_mb() ? counted_memory : seen_memory};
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
