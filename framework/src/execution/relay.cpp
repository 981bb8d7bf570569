#include "execution/relay.hpp"

#include "core/phrases.hpp"

namespace shallowblocker::engine {

void Relay::say(const Message& message) {
  messages_.push_back({message.level, printable_lines(message.text)});
  if (outer_ != nullptr) {
    outer_->say(messages_.back());
  }
}

void Relay::progress(const std::string& label, double share_done, const std::string& time_left) {
  if (outer_ != nullptr) {
    outer_->progress(printable(label), share_done, time_left);
  }
}

void Relay::progress_ended() {
  if (outer_ != nullptr) {
    outer_->progress_ended();
  }
}

}  // namespace shallowblocker::engine
