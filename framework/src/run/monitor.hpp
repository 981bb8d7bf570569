#pragma once

#include <cstdint>
#include <string>

#include "shallowblocker/progress.hpp"

namespace shallowblocker {

/// Hears what a run has to say. This base class ignores it all.
class Monitor {
 public:
  Monitor() = default;
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  virtual ~Monitor();

  /// A line of the run's account of itself. Notes and warnings come from one thread at a time.
  virtual void note(const std::string& /*message*/) {}
  /// A note that only a user who asks for the plan wants.
  virtual void detail(const std::string& message) { note(message); }
  /// Something the user should act on.
  virtual void warn(const std::string& /*message*/) {}

  /// Called from any thread, at most ten times a second for a piece of work, and never for a short one.
  virtual void progress(const std::string& /*label*/, double /*share_done*/, double /*seconds_left*/) {}
  /// A piece of work that was reported has ended. Must not throw.
  virtual void progress_ended() {}
};

/// Work of `steps` steps that reports to `monitor`, which must outlive it.
Progress start_progress(Monitor& monitor, std::string label, std::uint64_t steps);

}  // namespace shallowblocker
