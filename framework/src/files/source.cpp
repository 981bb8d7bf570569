#include "files/source.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <map>
#include <memory>
#include <system_error>

#include "core/memory.hpp"
#include "files/foreign_formats.hpp"
#include "files/limits.hpp"
#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t step = limits::mebibyte;
constexpr std::size_t head_size = 512;
constexpr std::string_view gzip_mark = "\x1f\x8b\x08";

std::map<std::string, int> open_files{{"-", STDIN_FILENO}};

[[noreturn]] void fail_to_read(const std::string& name) {
  throw InputError({name}, "cannot be read: " + std::generic_category().message(errno));
}

/// Makes room for `size` bytes. The table that is built from them takes as much again.
void make_room(const std::string& name, Buffer<char>& bytes, std::size_t size) {
  if (size + text_padding <= bytes.capacity()) {
    return;
  }
  if (size > limits::file_bytes) {
    throw InputError({name}, fmt::format("holds more than the limit of {} GiB; split it", limits::file_bytes >> 30U));
  }
  if (size > 16 * step && 2 * size > available_memory() + bytes.size()) {
    throw InputError({name}, fmt::format("holds {} MiB or more, too much for the memory that is left; split it, or "
                                         "keep fewer columns",
                                         size / step));
  }
  bytes.reserve(std::max(size + text_padding, 2 * bytes.capacity()));
}

/// Stops a stream that never ends its line before it has filled the memory.
class LineWatch {
 public:
  void check(const std::string& name, std::string_view bytes) {
    const std::size_t last = bytes.substr(seen_).find_last_of("\r\n");
    line_start_ = last == std::string_view::npos ? line_start_ : seen_ + last;
    seen_ = bytes.size();
    // Twice the limit, for UTF-16. JSON needs no line ends.
    if (seen_ - line_start_ > 2 * limits::record_bytes && bytes.substr(0, 16).find_first_of("[{") == bytes.npos) {
      throw InputError({name}, fmt::format("a line is longer than the limit of {} MiB for a record",
                                           limits::record_bytes / limits::mebibyte));
    }
  }

 private:
  std::size_t seen_ = 0;
  std::size_t line_start_ = 0;
};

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

Buffer<char> read_file(const std::string& name, int file, std::size_t size) {
  std::string head(std::min(size, head_size), '\0');
  read_at(name, file, head.data(), 0, head.size());
  refuse_foreign_bytes(name, head);
  Buffer<char> bytes;
  make_room(name, bytes, size);
  bytes.resize(size);
  parallel_for(size, 2 * step, [&](const Chunk& chunk) { read_at(name, file, bytes.data(), chunk.begin, chunk.end); });
  return bytes;
}

Buffer<char> gunzip(const std::string& name, std::string_view packed) {
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  const std::size_t total = packed.size();
  const std::size_t room = std::min(step / 4, 16 * total);
  Buffer<char> bytes;
  LineWatch watch;
  while (true) {
    check_cancelled();
    const std::size_t size = bytes.size();
    make_room(name, bytes, size + room);
    bytes.resize(size + room);
    const std::size_t offered = std::min(packed.size(), step);
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.avail_in = static_cast<uInt>(offered);
    stream.next_out = reinterpret_cast<Bytef*>(bytes.data() + size);
    stream.avail_out = static_cast<uInt>(room);
    const int status = inflate(&stream, Z_NO_FLUSH);
    packed.remove_prefix(offered - stream.avail_in);
    bytes.resize(bytes.size() - stream.avail_out);
    if (status == Z_STREAM_END) {
      if (packed.find_first_not_of('\0') == std::string_view::npos) {
        return bytes;
      }
      inflateReset(&stream);
    } else if (status != Z_OK) {
      throw InputError({name}, status == Z_BUF_ERROR ? "the gzip data is cut short" : "the gzip data is damaged");
    }
    if (bytes.size() > std::max(limits::free_expansion, (total - packed.size()) * limits::expansion_factor)) {
      throw InputError({name}, fmt::format("expands past the limit of {} times its compressed size; if that is "
                                           "right, decompress it first",
                                           limits::expansion_factor));
    }
    watch.check(name, {bytes.data(), bytes.size()});
  }
}

}  // namespace

std::string source_name(const std::string& path) { return path == "-" ? "standard input" : path; }

Buffer<char> load_bytes(const std::string& path) {
  const std::string name = source_name(path);
  const auto known = open_files.find(path);
  int file =
      known != open_files.end() ? fcntl(known->second, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) {
    fail_to_read(name);
  }
  const std::unique_ptr<int, void (*)(int*)> closer(&file, [](int* open_file) { close(*open_file); });
  struct stat status {};
  if (fstat(file, &status) != 0) {
    fail_to_read(name);
  }
  if (S_ISDIR(status.st_mode)) {
    throw InputError({name}, "is a folder; name a file in it");
  }
  const bool whole_file = S_ISREG(status.st_mode) && status.st_size > 0 && lseek(file, 0, SEEK_CUR) == 0;
  return whole_file ? read_file(name, file, static_cast<std::size_t>(status.st_size)) : read_stream(name, file);
}

void read_from_copy(const std::string& path, int file) { open_files[path] = file; }

void unpack(const std::string& name, Buffer<char>& bytes) {
  if (std::string_view(bytes.data(), bytes.size()).starts_with(gzip_mark)) {
    bytes = gunzip(name, {bytes.data(), bytes.size()});
  }
  refuse_foreign_bytes(name, {bytes.data(), bytes.size()});
}

}  // namespace shallowblocker
