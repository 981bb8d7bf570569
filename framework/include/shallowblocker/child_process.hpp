#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

namespace shallowblocker {

/// A program that this one has started. It is killed if it still runs when this object ends.
class ChildProcess {
 public:
  /// An open file, and the number under which the child has it.
  struct Handover {
    int file;
    int as;
  };
  struct Exit {
    int signal = 0;  ///< The signal that ended it, or 0.
    int status = 0;
    /// As the kernel counts it, which is never less than this process held when it started the child.
    double peak_memory_mb = 0;
  };

  /// A `program` without a slash is looked for in PATH. `words` is the whole command line, with the program's name
  /// first, and no shell reads it. Throws std::system_error.
  ChildProcess(const std::string& program, std::vector<std::string> words, const std::vector<Handover>& files = {});
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess();

  [[nodiscard]] pid_t id() const { return id_; }
  [[nodiscard]] bool has_ended();
  Exit wait();
  /// Kills it, unless it has ended, and waits for that.
  Exit stop();

 private:
  void collect(int flags);

  pid_t id_ = 0;
  std::optional<Exit> exit_;
};

}  // namespace shallowblocker
