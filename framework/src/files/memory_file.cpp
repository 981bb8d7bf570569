#include "files/memory_file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace shallowblocker {

MemoryFile::MemoryFile(std::string_view content) {
  // Above the standard streams, even if one of them is closed.
  const int made = memfd_create("shallowblocker", MFD_CLOEXEC);
  file_ = made < 0 ? made : fcntl(made, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  if (file_ < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot make a file in memory");
  }
  close(made);
  write_all(file_, content);
  lseek(file_, 0, SEEK_SET);
}

MemoryFile::~MemoryFile() { close(file_); }

std::string MemoryFile::path() const { return "/proc/self/fd/" + std::to_string(file_); }

void write_all(int file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(file, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) {
      throw std::system_error(errno, std::generic_category(), "cannot write to a file in memory");
    }
    bytes.remove_prefix(count < 0 ? 0 : static_cast<std::size_t>(count));
  }
}

}  // namespace shallowblocker
