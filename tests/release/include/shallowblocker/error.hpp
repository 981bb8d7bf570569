#pragma once

#include <stdexcept>
#include <string>

namespace shallowblocker {

/// A place in something the user wrote. Lines and columns count from 1; 0 means unknown.
struct Location {
  std::string source;  ///< A file name, or a flag such as `--set k=3`.
  std::size_t line = 0;
  std::size_t column = 0;

  /// `job.yaml:7:3`, as far as it is known.
  [[nodiscard]] std::string to_string() const;
};

/// A fault that the user can mend: bad usage, pipeline or input. The program exits with status 2.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& message);
  InputError(const Location& where, const std::string& message);
  ~InputError() override;
};

/// A pipeline names a plugin that this build leaves out. The message says how to get it.
class NotBuilt : public InputError {
 public:
  using InputError::InputError;
  ~NotBuilt() override;
};

/// Thrown out of parallel loops when the run is asked to stop. Let it pass.
class Cancelled : public std::runtime_error {
 public:
  Cancelled();
  ~Cancelled() override;
};

}  // namespace shallowblocker
