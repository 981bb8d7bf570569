#pragma once

#include <mutex>
#include <string>

#include "shallowblocker/listener.hpp"

namespace shallowblocker::cli {

/// Writes to standard error. Progress shows only if that is a terminal, on one line that is redrawn.
class Terminal final : public Listener {
 public:
  Terminal(bool quiet, bool verbose);

  void say(const Message& message) override;
  void progress(const std::string& label, double share_done, const std::string& time_left) override;
  void progress_ended() override;

 private:
  /// Writes `text` in place of any progress line.
  void write(const std::string& text, bool is_progress = false);

  bool quiet_;
  bool verbose_;
  bool shows_progress_;
  std::mutex mutex_;
  bool progress_on_screen_ = false;
};

}  // namespace shallowblocker::cli
