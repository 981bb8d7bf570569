#include "python_process.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include "shallowblocker/parallel.hpp"

namespace shallowblocker::processes {
namespace {

constexpr std::size_t piece = 1U << 16U;

std::filesystem::path scripts_folder() {
  Dl_info library{};
  dladdr(reinterpret_cast<void*>(&scripts_folder), &library);
  return std::filesystem::path(library.dli_fname).parent_path().parent_path() / "scripts";
}

}  // namespace

std::string interpreter() {
  const char* given = std::getenv("SHALLOWBLOCKER_PYTHON");
  std::string path = given == nullptr ? "" : given;
  if (path.empty()) {
    std::getline(std::ifstream(scripts_folder() / "python.txt"), path);
  }
  return path.empty() ? "python3" : path;
}

// Keeps clear of the standard streams, even if one of them is closed.
PythonProcess::Descriptor::Descriptor(int made) : number_(fcntl(made, F_DUPFD_CLOEXEC, STDERR_FILENO + 1)) {
  if (number_ < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot open a file");
  }
  close(made);
}

PythonProcess::Descriptor::~Descriptor() { close(number_); }

PythonProcess::PythonProcess(const std::string& script, std::vector<std::string> arguments, std::optional<int> input)
    : errors_(memfd_create("errors", MFD_CLOEXEC)) {
  // Unlike a pipe, this can be written to without a signal when its reader has gone.
  std::array<int, 2> ends{-1, -1};
  const bool is_made = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0;
  channel_.emplace(is_made ? ends[0] : -1);
  const Descriptor other_end(ends[1]);

  const std::string python = interpreter();
  arguments.insert(arguments.begin(), {python, scripts_folder() / script});
  process_.emplace(python, std::move(arguments),
                   std::vector<ChildProcess::Handover>{{input.value_or(other_end.number()), STDIN_FILENO},
                                                       {other_end.number(), STDOUT_FILENO},
                                                       {errors_.number(), STDERR_FILENO}});
}

void PythonProcess::wait_for(short event) const {
  for (pollfd waiting{channel_->number(), event, 0}; poll(&waiting, 1, 100) <= 0;) {
    check_cancelled();
  }
  check_cancelled();
}

bool PythonProcess::send(std::string_view bytes) const {
  while (!bytes.empty()) {
    wait_for(POLLOUT);
    const ssize_t count = ::send(channel_->number(), bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    if (count < 0 && errno != EINTR && errno != EAGAIN) {
      return false;
    }
    bytes.remove_prefix(std::max<ssize_t>(count, 0));
  }
  return true;
}

bool PythonProcess::read_more(std::string& text) const {
  wait_for(POLLIN);
  const std::size_t size = text.size();
  text.resize(size + piece);
  const ssize_t count = read(channel_->number(), text.data() + size, piece);
  const bool goes_on = count > 0 || (count < 0 && errno == EINTR);
  text.resize(size + std::max<ssize_t>(count, 0));
  return goes_on;
}

std::string PythonProcess::errors() const {
  struct stat status {};
  fstat(errors_.number(), &status);
  std::string text(piece, '\0');
  const off_t start = std::max<off_t>(status.st_size - std::ssize(text), 0);
  text.resize(std::max<ssize_t>(pread(errors_.number(), text.data(), text.size(), start), 0));
  text.resize(text.find_last_not_of('\n') + 1);
  return text;
}

}  // namespace shallowblocker::processes
