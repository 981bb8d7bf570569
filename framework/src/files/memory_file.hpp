#pragma once

#include <string>
#include <string_view>

namespace shallowblocker {

/// A file in memory to share with child processes. It has no name, so nothing can leave it behind.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view content = {});
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile();

  [[nodiscard]] int descriptor() const { return file_; }
  /// Opens it anew, in this process or in a child that has it.
  [[nodiscard]] std::string path() const;

 private:
  int file_;
};

/// Throws std::system_error.
void write_all(int file, std::string_view bytes);

}  // namespace shallowblocker
