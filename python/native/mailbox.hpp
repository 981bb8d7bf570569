#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <functional>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "shallowblocker/listener.hpp"

namespace shallowblocker::python {

/// What Python's listener calls a message. A detail is a note there.
inline const char* kind_of(const Message& message) {
  return message.level == Message::Level::warning ? "warning" : "note";
}

/// Holds what a run says until the thread that called from Python fetches it. So no worker waits for the GIL, and a
/// warning comes from the caller's own line.
class Mailbox final : public Listener {
 public:
  void say(const Message& message) override { post(kind_of(message), message.text); }
  void progress(const std::string& label, double share_done, const std::string& time_left) override;
  void progress_ended() override { post("progress", ""); }

  /// Calls `listener(kind, message)` for each message so far. Needs the GIL.
  void deliver(nanobind::handle listener);

 private:
  void post(const char* kind, std::string message);

  std::mutex mutex_;
  std::vector<std::pair<const char*, std::string>> messages_;
};

/// Calls the engine on another thread, while this one hands its messages to `listener` and watches for Ctrl-C.
void attend(nanobind::handle listener, const std::function<void(Listener&, const std::atomic<bool>*)>& work);

}  // namespace shallowblocker::python
