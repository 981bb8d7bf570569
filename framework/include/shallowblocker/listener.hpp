#pragma once

#include <cstdint>
#include <string>

namespace shallowblocker {

/// Something that the user is told.
struct Message {
  enum class Level : std::uint8_t {
    detail,   ///< How the work is done, which only `--verbose` and the report show.
    note,     ///< What is being done; `--quiet` hides it.
    warning,  ///< Something the user should act on.
  };

  Level level;
  std::string text;

  friend bool operator==(const Message&, const Message&) = default;
};

/// Hears what the framework and the plugins have to say. This base class ignores it all.
class Listener {
 public:
  Listener() = default;
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  virtual ~Listener();

  /// Called from one thread at a time.
  virtual void say(const Message& /*message*/) {}
  /// Called from any thread, at most ten times a second for a piece of work, and never for a short one. `time_left` is
  /// such as `14 s`.
  virtual void progress(const std::string& /*label*/, double /*share_done*/, const std::string& /*time_left*/) {}
  /// A piece of work that was reported has ended. Must not throw.
  virtual void progress_ended() {}

  void detail(const std::string& text) { say({Message::Level::detail, text}); }
  void note(const std::string& text) { say({Message::Level::note, text}); }
  void warn(const std::string& text) { say({Message::Level::warning, text}); }
};

}  // namespace shallowblocker
