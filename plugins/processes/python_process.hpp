#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "shallowblocker/child_process.hpp"

namespace shallowblocker::processes {

/// That of the Python package if it started this run, or else that of the build.
std::string interpreter();

/// One of the installation's Python scripts, running. It is killed when this ends.
class PythonProcess {
 public:
  /// Its standard input is `input`, or else what send() is given. Throws std::system_error if it cannot start.
  PythonProcess(const std::string& script, std::vector<std::string> arguments, std::optional<int> input = {});
  PythonProcess(const PythonProcess&) = delete;
  PythonProcess& operator=(const PythonProcess&) = delete;

  // Both wait, throw Cancelled when the run is, and return false if the process has ended.
  [[nodiscard]] bool send(std::string_view bytes) const;
  /// Appends more of what it prints.
  [[nodiscard]] bool read_more(std::string& text) const;

  /// The end of what it has written on standard error, without the last line feed.
  [[nodiscard]] std::string errors() const;

 private:
  class Descriptor {
   public:
    explicit Descriptor(int made);
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor();

    [[nodiscard]] int number() const { return number_; }

   private:
    int number_;
  };

  void wait_for(short event) const;

  Descriptor errors_;
  std::optional<Descriptor> channel_;
  std::optional<ChildProcess> process_;
};

}  // namespace shallowblocker::processes
