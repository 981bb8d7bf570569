#pragma once

#include <string>
#include <utility>
#include <vector>

#include "shallowblocker/listener.hpp"

namespace shallowblocker {

/// What the user is to be told about a file, once it has been read. Each line starts with the file's name.
struct Remarks {
  std::string summary;
  std::vector<Message> messages = {};

  void note(std::string text) { messages.push_back({Message::Level::note, std::move(text)}); }
  void warn(std::string text) { messages.push_back({Message::Level::warning, std::move(text)}); }

  void tell(Listener& listener) const {
    if (!summary.empty()) {
      listener.note(summary);
    }
    for (const Message& message : messages) {
      listener.say(message);
    }
  }
};

}  // namespace shallowblocker
