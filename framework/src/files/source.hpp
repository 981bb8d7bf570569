#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "files/memory_file.hpp"
#include "shallowblocker/buffer.hpp"

namespace shallowblocker {

/// What messages call the file at `path`.
std::string source_name(const std::string& path);

/// A file, or standard input for `-`. A stream is read at once, and a regular file only as far as it is asked for.
/// Throws InputError.
class InputFile {
 public:
  explicit InputFile(const std::string& path);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  /// False for a stream, and once it has been replaced.
  [[nodiscard]] bool is_on_disk() const { return file_ != nullptr; }
  /// Enough of its first bytes to tell its format.
  [[nodiscard]] std::string head() const;
  std::string_view bytes();
  /// Its bytes, with room for text_padding more. Only replace() may follow.
  Buffer<char> take();
  void replace(Buffer<char> bytes);
  /// A regular file with its content, open for as long as this object lives. Only size() may follow.
  int descriptor();

 private:
  std::string name_;
  std::shared_ptr<int> file_;  ///< Null unless the content is that of this regular file.
  std::size_t size_ = 0;
  std::optional<Buffer<char>> bytes_;
  std::optional<MemoryFile> copy_;
};

/// From now on, the open regular `file` is read in place of `path`, which names a stream that another process has
/// read. Call it before any other thread starts.
void read_from_copy(const std::string& path, int file);

}  // namespace shallowblocker
