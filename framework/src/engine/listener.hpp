#pragma once

#include <string>

namespace shallowblocker::engine {

/// Hears what the engine has to say while it works.
class Listener {
 public:
  Listener() = default;
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  virtual ~Listener() = default;

  /// A line of the work's account of itself. Notes and warnings come from one thread at a time.
  virtual void note(const std::string& message) = 0;
  /// A note that only a user who asks for the plan wants.
  virtual void detail(const std::string& message) { note(message); }
  /// Something the user should act on.
  virtual void warn(const std::string& message) = 0;

  /// Called from any thread, at most ten times a second for a piece of work. `time_left` is such as `14 s`.
  virtual void progress(const std::string& /*label*/, double /*share_done*/, const std::string& /*time_left*/) {}
  /// A piece of work that was reported has ended. Must not throw.
  virtual void progress_ended() {}
};

}  // namespace shallowblocker::engine
