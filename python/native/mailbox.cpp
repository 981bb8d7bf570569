#include "mailbox.hpp"

#include <fmt/format.h>

#include "values.hpp"

namespace shallowblocker::python {

void Mailbox::progress(const std::string& label, double share_done, const std::string& time_left) {
  post("progress", fmt::format("{}: {}%, {} left", label, static_cast<int>(share_done * 100), time_left));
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

void Mailbox::post(const char* kind, std::string message) {
  const std::lock_guard lock(mutex_);
  messages_.emplace_back(kind, std::move(message));
}

}  // namespace shallowblocker::python
