#include "mailbox.hpp"

#include <fmt/format.h>

#include "core/phrases.hpp"
#include "values.hpp"

namespace shallowblocker::python {

void Mailbox::progress(const std::string& label, double share_done, double seconds_left) {
  post("progress", fmt::format("{}: {}%, {} left", label, static_cast<int>(share_done * 100), duration(seconds_left)));
}

void Mailbox::deliver(nanobind::handle listener) {
  decltype(messages_) fetched;
  {
    const std::lock_guard lock(mutex_);
    fetched.swap(messages_);
  }
  for (const auto& [kind, message] : fetched) {
    listener(kind, to_str(message));
  }
}

Remarks Mailbox::remarks() {
  const std::lock_guard lock(mutex_);
  return remarks_;
}

void Mailbox::post(const char* kind, std::string message, std::vector<std::string>* kept) {
  const std::lock_guard lock(mutex_);
  if (kept != nullptr) {
    kept->push_back(message);
  }
  messages_.emplace_back(kind, std::move(message));
}

}  // namespace shallowblocker::python
