#include "shallowblocker/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <mutex>
#include <utility>

#include "core/phrases.hpp"
#include "core/run_log.hpp"

namespace shallowblocker {

struct Progress::State {
  using Clock = std::chrono::steady_clock;

  State(Listener& hearer, std::string name, std::uint64_t total)
      : listener(hearer), label(std::move(name)), steps(total) {}
  ~State() {
    if (reported) {
      listener.progress_ended();
    }
  }

  Listener& listener;
  std::string label;
  std::uint64_t steps;
  Clock::time_point start = Clock::now();
  std::atomic<std::uint64_t> done = 0;
  std::mutex mutex;
  double next_report = 0.3;  ///< In seconds from the start.
  bool reported = false;
};

Listener::~Listener() = default;

Progress start_progress(Listener& listener, std::string label, std::uint64_t steps) {
  return Progress(std::make_unique<Progress::State>(listener, std::move(label), steps));
}

Progress::Progress(std::unique_ptr<State> state) : state_(std::move(state)) {}
Progress::Progress(Progress&& other) noexcept = default;
Progress& Progress::operator=(Progress&& other) noexcept = default;
Progress::~Progress() = default;

void Progress::advance(std::uint64_t steps) {
  if (!state_ || steps == 0) {
    return;
  }
  State& state = *state_;
  state.done.fetch_add(steps, std::memory_order_relaxed);
  const std::unique_lock lock(state.mutex, std::try_to_lock);
  const double elapsed = std::chrono::duration<double>(State::Clock::now() - state.start).count();
  if (!lock || elapsed < state.next_report) {
    return;
  }
  state.next_report = elapsed + 0.1;
  state.reported = true;
  const std::uint64_t done = state.done.load(std::memory_order_relaxed);
  const double share = static_cast<double>(done) / static_cast<double>(std::max(done, state.steps));
  const double left = elapsed * (1 - share) / share;
  state.listener.progress(state.label, share, left < 10 ? fmt::format("{} s", std::ceil(left)) : duration(left));
}

}  // namespace shallowblocker
