#include "child_process.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <system_error>

#include "run/phase_clock.hpp"

namespace shallowblocker::cli {
namespace {

[[noreturn]] void fail(const char* what) { throw std::system_error(errno, std::generic_category(), what); }

/// Between fork and exec: other threads' locks may be held, so only system calls are safe.
[[noreturn]] void become_child(pid_t parent, char* const* words) {
  // The second test is for a parent that died before the first took hold.
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent) {
    dup2(STDERR_FILENO, STDOUT_FILENO);
    execv("/proc/self/exe", words);
  }
  _exit(127);
}

}  // namespace

SharedFile::SharedFile(std::string_view content) {
  // Above the standard streams, even if one of them is closed.
  const int made = memfd_create("shallowblocker", MFD_CLOEXEC);
  file_ = made < 0 ? made : fcntl(made, F_DUPFD, STDERR_FILENO + 1);
  if (file_ < 0) {
    fail("cannot make a file in memory");
  }
  close(made);
  write_all(file_, content);
  lseek(file_, 0, SEEK_SET);
}

SharedFile::~SharedFile() { close(file_); }

std::string SharedFile::path() const { return "/proc/self/fd/" + std::to_string(file_); }

void write_all(int file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(file, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) {
      fail("cannot write to a file in memory");
    }
    bytes.remove_prefix(count < 0 ? 0 : static_cast<std::size_t>(count));
  }
}

Ending run_again(std::vector<std::string> words, double time_limit, const std::function<void(double)>& waiting) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) {
    pointers.push_back(word.data());
  }
  pointers.push_back(nullptr);
  // Whoever started this program may have left the signal ignored, which discards a child's exit status.
  std::signal(SIGCHLD, SIG_DFL);

  const Stopwatch stopwatch;
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child < 0) {
    fail("cannot start a process");
  }
  if (child == 0) {
    become_child(parent, pointers.data());
  }

  bool killed = false;
  int status = 0;
  rusage usage{};
  for (pid_t ended = 0; ended != child; ended = wait4(child, &status, WNOHANG, &usage)) {
    if (ended < 0 && errno != EINTR) {
      fail("cannot wait for a process");
    }
    if (!killed && time_limit > 0 && stopwatch.seconds() > time_limit) {
      killed = kill(child, SIGKILL) == 0;
    }
    waiting(stopwatch.seconds());
    usleep(stopwatch.seconds() < 1 ? 2'000 : 20'000);
  }
  return {.timed_out = killed && WIFSIGNALED(status),
          .signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0,
          .status = WIFEXITED(status) ? WEXITSTATUS(status) : 0,
          .seconds = stopwatch.seconds(),
          .peak_memory_mb = static_cast<double>(usage.ru_maxrss) / 1024};
}

}  // namespace shallowblocker::cli
