#pragma once

#include <optional>

#include "shallowblocker/plugin.hpp"

namespace shallowblocker {

/// What a plan is estimated to give.
struct Outcome {
  double recall = 0;  ///< The share of the true matches that are among the pairs.
  double pairs = 0;
  double k_effective = 0;  ///< The pairs, divided by the smaller table's rows.
  double seconds = 0;      ///< From counted work, so the same on every machine.
};

/// Says which of two outcomes the user prefers. Called from many threads at once.
class Objective : public Plugin {
 public:
  static constexpr Kind kind = Kind::objective;

  /// Whether `x` is strictly better than `y`. Must be a strict weak order, like `<`.
  [[nodiscard]] virtual bool better(const Outcome& x, const Outcome& y) const = 0;

  /// The recall that the objective insists on, if any, so that the run can say when it is out of reach.
  [[nodiscard]] virtual std::optional<double> recall_target() const { return std::nullopt; }
};

}  // namespace shallowblocker
