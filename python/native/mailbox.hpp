#pragma once

#include <nanobind/nanobind.h>

#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "files/remarks.hpp"
#include "run/monitor.hpp"

namespace shallowblocker::python {

/// Holds what a run says until the thread that called from Python fetches it. So no worker waits for the GIL, and a
/// warning comes from the caller's own line.
class Mailbox final : public Monitor {
 public:
  void note(const std::string& message) override { post("note", message, &remarks_.notes); }
  void warn(const std::string& message) override { post("warning", message, &remarks_.warnings); }
  void progress(const std::string& label, double share_done, double seconds_left) override;
  void progress_ended() override { post("progress", ""); }

  /// Calls `listener(kind, message)` for each message so far. Needs the GIL.
  void deliver(nanobind::handle listener);

  /// Every note and warning so far, delivered or not.
  [[nodiscard]] Remarks remarks();

 private:
  void post(const char* kind, std::string message, std::vector<std::string>* kept = nullptr);

  std::mutex mutex_;
  std::vector<std::pair<const char*, std::string>> messages_;
  Remarks remarks_;
};

}  // namespace shallowblocker::python
