#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <utility>

namespace shallowblocker {

enum class Phase : std::uint8_t { other, tokenize, plan, join, stages };

/// Charges each moment to one phase: the innermost that is open.
class PhaseClock {
 public:
  class Scope {
   public:
    Scope(PhaseClock& clock, Phase phase) : clock_(clock), outer_(clock.switch_to(phase)) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { clock_.switch_to(outer_); }

   private:
    PhaseClock& clock_;
    Phase outer_;
  };

  [[nodiscard]] double seconds(Phase phase) const { return seconds_[static_cast<std::size_t>(phase)]; }

 private:
  using Clock = std::chrono::steady_clock;

  Phase switch_to(Phase phase) {
    const auto now = Clock::now();
    seconds_[static_cast<std::size_t>(phase_)] += std::chrono::duration<double>(now - since_).count();
    since_ = now;
    return std::exchange(phase_, phase);
  }

  Phase phase_ = Phase::other;
  Clock::time_point since_ = Clock::now();
  std::array<double, 5> seconds_{};
};

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace shallowblocker
