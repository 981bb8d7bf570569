// Counts the calls that change the disk. At call number FAULT_AT it kills the process if FAULT is `kill`, and else
// fails that call and all later ones as a full disk does.

#include <dlfcn.h>
#include <sys/types.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <string_view>

namespace {

bool is_refused(bool needs_room) {
  static std::atomic<long> calls = 0;
  const char* at = std::getenv("FAULT_AT");
  const char* fault = std::getenv("FAULT");
  if (at == nullptr || fault == nullptr || ++calls < std::strtol(at, nullptr, 10)) {
    return false;
  }
  if (std::string_view(fault) == "kill") {
    std::raise(SIGKILL);
  }
  errno = ENOSPC;
  return needs_room;
}

template <typename Result, typename... Arguments>
Result call_real(const char* name, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

ssize_t write(int file, const void* bytes, size_t size) {
  // Half at a time, so that a fault also comes in the middle of a file.
  return file > 2 && is_refused(true) ? -1 : call_real<ssize_t>("write", file, bytes, size > 4096 ? size / 2 : size);
}

int fsync(int file) { return is_refused(true) ? -1 : call_real<int>("fsync", file); }

int renameat(int from_folder, const char* from, int to_folder, const char* to) {
  return is_refused(true) ? -1 : call_real<int>("renameat", from_folder, from, to_folder, to);
}

int unlinkat(int folder, const char* name, int flags) noexcept {
  return is_refused(false) ? -1 : call_real<int>("unlinkat", folder, name, flags);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
