#pragma once

#include <string>

#include "core/printable.hpp"
#include "engine/listener.hpp"
#include "files/remarks.hpp"
#include "run/monitor.hpp"

namespace shallowblocker::engine {

/// Passes what a run says on to a front end, and keeps the notes and warnings for a report. Names of files
/// and columns are in them, so nothing that could steer a terminal is let through.
class Relay final : public Monitor {
 public:
  explicit Relay(Listener& listener) : listener_(listener) {}

  void note(const std::string& message) override {
    listener_.note(remarks_.notes.emplace_back(printable_lines(message)));
  }
  void detail(const std::string& message) override {
    listener_.detail(remarks_.notes.emplace_back(printable_lines(message)));
  }
  void warn(const std::string& message) override {
    listener_.warn(remarks_.warnings.emplace_back(printable_lines(message)));
  }
  void progress(const std::string& label, double share_done, double seconds_left) override;
  void progress_ended() override { listener_.progress_ended(); }

  [[nodiscard]] const Remarks& remarks() const { return remarks_; }

 private:
  Listener& listener_;
  Remarks remarks_;
};

/// Passes on what a reader has to say about a file.
void tell(Monitor& monitor, const Remarks& remarks);

}  // namespace shallowblocker::engine
