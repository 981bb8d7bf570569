#include "terminal.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace shallowblocker::cli {
namespace {

bool can_redraw() {
  const char* type = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (type == nullptr || std::string_view(type) != "dumb");
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

Terminal::Terminal(bool quiet, bool verbose)
    : quiet_(quiet), verbose_(verbose), shows_progress_(!quiet && can_redraw()) {}

void Terminal::say(const Message& message) {
  if (message.level == Message::Level::warning) {
    write("warning: " + message.text + '\n');
  } else if (!quiet_ && (verbose_ || message.level == Message::Level::note)) {
    write(message.text + '\n');
  }
}

void Terminal::progress(const std::string& label, double share_done, const std::string& time_left) {
  if (!shows_progress_) {
    return;
  }
  constexpr std::size_t bar_width = 20;
  const std::string bar(static_cast<std::size_t>(share_done * bar_width), '#');
  const std::string line =
      fmt::format("[{:<{}}] {:3}%, {} left  {}", bar, bar_width, static_cast<int>(share_done * 100), time_left, label);
  // A line that wraps cannot be redrawn.
  write(line.substr(0, terminal_width() - 1), true);
}

void Terminal::progress_ended() { write(""); }

void Terminal::write(const std::string& text, bool is_progress) {
  const std::lock_guard lock(mutex_);
  const std::string bytes = progress_on_screen_ ? "\r\x1b[K" + text : text;
  std::fwrite(bytes.data(), 1, bytes.size(), stderr);
  progress_on_screen_ = is_progress;
}

}  // namespace shallowblocker::cli
