#pragma once

#include <string>

#include "core/printable.hpp"
#include "shallowblocker/listener.hpp"

namespace shallowblocker::engine {

/// Passes what a run says on to a front end, and keeps it for a report. Names of files and columns are in the messages,
/// so nothing that could steer a terminal is let through.
class Relay final : public Listener {
 public:
  /// Only keeps them.
  Relay() = default;
  explicit Relay(Listener& outer) : outer_(&outer) {}

  void say(const Message& message) override;
  void progress(const std::string& label, double share_done, const std::string& time_left) override;
  void progress_ended() override;

  [[nodiscard]] const std::vector<Message>& messages() const { return messages_; }

 private:
  Listener* outer_ = nullptr;
  std::vector<Message> messages_;
};

}  // namespace shallowblocker::engine
