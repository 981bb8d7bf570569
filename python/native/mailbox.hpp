#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <functional>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "engine/listener.hpp"

namespace shallowblocker::python {

/// Holds what a run says until the thread that called from Python fetches it. So no worker waits for the GIL, and a
/// warning comes from the caller's own line.
class Mailbox final : public engine::Listener {
 public:
  void note(const std::string& message) override { post("note", message); }
  void warn(const std::string& message) override { post("warning", message); }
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
void attend(nanobind::handle listener, const std::function<void(engine::Listener&, const std::atomic<bool>*)>& work);

}  // namespace shallowblocker::python
