#pragma once

#include <cstdint>
#include <exception>
#include <string>

namespace shallowblocker::engine {

/// Why the engine's work ended early.
struct Failure {
  enum class Cause : std::uint8_t {
    input,      ///< Usage, pipeline or table: the user can mend it.
    not_built,  ///< The same, for a plugin that this build leaves out.
    plugin,     ///< A plugin threw, or broke its contract. What it threw is nested in the exception.
    memory,
    reader_left,  ///< Whoever read the output has stopped, as `head` does. The process must ignore SIGPIPE.
    other,
  };

  Cause cause;
  std::string message;
};

Failure failure_of(const std::exception& error);

/// Removes the files that unfinished work has begun. For a signal handler that is about to end the process.
void discard_unfinished_files() noexcept;

}  // namespace shallowblocker::engine
