#pragma once

#include <atomic>
#include <cstddef>
#include <string>

namespace shallowblocker {

/// Holds the files of one table, all together, to the limits on expansion and memory.
class Allowance {
 public:
  /// Counts a file of this size on disk, which messages are now about.
  void begin_file(const std::string& name, std::size_t stored);
  /// What a server holds has no size on disk, so only the memory bounds it.
  void begin_server(const std::string& name);

  /// Counts bytes that the table has grown by. Throws InputError. Any thread.
  void spend(std::size_t bytes);

  /// What a reader may take while it works.
  [[nodiscard]] std::size_t room() const;
  /// For a reader that wanted more than that.
  [[noreturn]] void refuse(std::size_t room) const;

 private:
  std::string name_;
  std::size_t stored_ = 0;
  std::atomic<std::size_t> spent_ = 0;
};

}  // namespace shallowblocker
