#include "shallowblocker/child_process.hpp"

#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <system_error>

namespace shallowblocker {

ChildProcess::ChildProcess(const std::string& program, std::vector<std::string> words,
                           const std::vector<Handover>& files) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const auto& [file, as] : files) {
    posix_spawn_file_actions_adddup2(&actions, file, as);  // Even under its own number, this keeps it open across exec.
  }
  const int error = posix_spawnp(&id_, program.c_str(), &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw std::system_error(error, std::generic_category(), "cannot start " + program);
  }
}

ChildProcess::~ChildProcess() { stop(); }

bool ChildProcess::has_ended() {
  collect(WNOHANG);
  return exit_.has_value();
}

ChildProcess::Exit ChildProcess::wait() {
  while (!exit_) {
    collect(0);
  }
  return *exit_;
}

ChildProcess::Exit ChildProcess::stop() {
  if (!has_ended()) {
    kill(id_, SIGKILL);
  }
  return wait();
}

void ChildProcess::collect(int flags) {
  int status = 0;
  rusage usage{};
  const pid_t ended = exit_ ? 0 : wait4(id_, &status, flags, &usage);
  // Where SIGCHLD is ignored, a child that has ended is gone, with its status.
  if (ended == id_ || (ended < 0 && errno == ECHILD)) {
    exit_ = {WIFSIGNALED(status) ? WTERMSIG(status) : 0, WIFEXITED(status) ? WEXITSTATUS(status) : 0,
             static_cast<double>(usage.ru_maxrss) / 1024};
  }
}

}  // namespace shallowblocker
