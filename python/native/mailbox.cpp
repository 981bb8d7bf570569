#include "mailbox.hpp"

#include <fmt/format.h>

#include <exception>

#include "interruptible.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

/// What a Python objective raised goes on as it is, with its traceback.
void rethrow_python_cause(const std::exception& failure) {
  try {
    std::rethrow_if_nested(failure);
  } catch (const nanobind::python_error&) {
    throw;
  } catch (...) {  // NOLINT(bugprone-empty-catch): the failure itself says all there is.
  }
}

}  // namespace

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

void attend(nanobind::handle listener, const std::function<void(Listener&, const std::atomic<bool>*)>& work) {
  Mailbox mailbox;
  try {
    run_interruptibly(
        [&](const std::atomic<bool>* cancel) {
          // Gives this thread a Python state for as long as it lives, for the calls back.
          const nanobind::gil_scoped_acquire with_state;
          const nanobind::gil_scoped_release released;
          work(mailbox, cancel);
        },
        [&] { mailbox.deliver(listener); });
  } catch (const std::exception& failure) {
    rethrow_python_cause(failure);
    throw;
  }
}

}  // namespace shallowblocker::python
