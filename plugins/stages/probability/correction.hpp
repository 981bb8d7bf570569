#pragma once

#include <span>
#include <vector>

#include "shallowblocker/value.hpp"

namespace shallowblocker::probability {

/// What answers add to a pair's log odds: a weight for each of correction_inputs().
class Correction {
 public:
  /// Rounds them as a plan does, so that a plan gives the same pairs.
  Correction(std::span<const double> weights, std::size_t fields);
  /// From the option `correction`.
  Correction(const Value& option, std::size_t fields);

  [[nodiscard]] Value to_value() const;
  float operator()(std::span<const float> inputs) const;

 private:
  std::size_t fields_;
  std::vector<float> weights_;
};

}  // namespace shallowblocker::probability
