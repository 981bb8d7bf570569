#include "files/source.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <map>
#include <memory>
#include <system_error>

#include "core/urls.hpp"
#include "files/growing_bytes.hpp"
#include "files/limits.hpp"
#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t step = limits::mebibyte;
constexpr std::size_t head_size = 512;

std::map<std::string, int> open_files{{"-", STDIN_FILENO}};

[[noreturn]] void fail_to_read(const std::string& name) {
  throw InputError({name}, "cannot be read: " + std::generic_category().message(errno));
}

Buffer<char> read_stream(const std::string& name, int file) {
  Buffer<char> bytes;
  LineWatch watch;
  while (true) {
    check_cancelled();
    pollfd waiting{file, POLLIN, 0};
    if (poll(&waiting, 1, 100) <= 0) {
      continue;
    }
    const std::size_t size = bytes.size();
    make_room(name, bytes, size + step / 4);
    bytes.resize(size + step / 4);
    const ssize_t count = read(file, bytes.data() + size, step / 4);
    if (count < 0 && errno != EINTR && errno != EAGAIN) {
      fail_to_read(name);
    }
    bytes.resize(size + static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    if (count == 0) {
      return bytes;
    }
    watch.check(name, {bytes.data(), bytes.size()});
  }
}

void read_at(const std::string& name, int file, char* place, std::size_t begin, std::size_t end) {
  while (begin < end) {
    const ssize_t count = pread(file, place + begin, end - begin, static_cast<off_t>(begin));
    if (count == 0) {
      throw InputError({name}, "shrank while it was being read");
    }
    if (count < 0 && errno != EINTR) {
      fail_to_read(name);
    }
    begin += static_cast<std::size_t>(std::max<ssize_t>(count, 0));
  }
}

Buffer<char> read_whole(const std::string& name, int file, std::size_t size) {
  Buffer<char> bytes;
  make_room(name, bytes, size);
  bytes.resize(size);
  parallel_for(size, 2 * step, [&](const Chunk& chunk) { read_at(name, file, bytes.data(), chunk.begin, chunk.end); });
  return bytes;
}

}  // namespace

std::string source_name(const std::string& path) { return path == "-" ? "standard input" : without_password(path); }

InputFile::InputFile(const std::string& path) : name_(source_name(path)) {
  const auto known = open_files.find(path);
  const int file =
      known != open_files.end() ? fcntl(known->second, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) {
    fail_to_read(name_);
  }
  file_.reset(new int(file), [](const int* open_file) {
    close(*open_file);
    delete open_file;
  });
  struct stat status {};
  if (fstat(file, &status) != 0) {
    fail_to_read(name_);
  }
  if (S_ISREG(status.st_mode) && status.st_size > 0 && lseek(file, 0, SEEK_CUR) == 0) {
    size_ = static_cast<std::size_t>(status.st_size);
  } else {
    replace(read_stream(name_, file));
  }
}

std::string InputFile::head() const {
  std::string head(std::min(size_, head_size), '\0');
  if (bytes_) {
    std::copy_n(bytes_->begin(), head.size(), head.begin());
  } else {
    read_at(name_, *file_, head.data(), 0, head.size());
  }
  return head;
}

std::string_view InputFile::bytes() {
  if (!bytes_) {
    bytes_ = read_whole(name_, *file_, size_);
  }
  return {bytes_->data(), bytes_->size()};
}

Buffer<char> InputFile::take() { return bytes_ ? std::move(*bytes_) : read_whole(name_, *file_, size_); }

void InputFile::replace(Buffer<char> bytes) {
  size_ = bytes.size();
  bytes_ = std::move(bytes);
  file_.reset();
}

int InputFile::descriptor() {
  const int file = file_ ? *file_ : copy_.emplace(bytes()).descriptor();
  bytes_.reset();
  return file;
}

void read_from_copy(const std::string& path, int file) { open_files[path] = file; }

}  // namespace shallowblocker
