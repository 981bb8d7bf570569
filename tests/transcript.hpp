#pragma once

#include <memory>
#include <string>

#include "core/run_log.hpp"

namespace shallowblocker::testing {

/// Keeps what a run says.
struct Transcript final : Listener {
  void say(const Message& message) override {
    (message.level == Message::Level::warning ? warnings : notes) += message.text + '\n';
  }

  [[nodiscard]] bool warned(const std::string& words) const { return warnings.find(words) != std::string::npos; }

  std::string notes;
  std::string warnings;
};

inline std::shared_ptr<RunLog> log_to(const std::shared_ptr<Transcript>& transcript) {
  return std::make_shared<RunLog>(RunLog{transcript});
}

}  // namespace shallowblocker::testing
