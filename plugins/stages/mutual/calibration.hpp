#pragma once

#include <vector>

#include "evidence.hpp"

namespace shallowblocker::mutual {

/// Coefficients for the evidence, learned from the pooled known matches, and what cross-validation says of them.
class Calibration {
 public:
  /// Without `learn`, or with too few matches to learn from, the coefficients stay as `prior`.
  Calibration(const Evidence& evidence, const PairBatch& pairs, std::span<const std::size_t> matches,
              const std::vector<double>& prior, bool learn, std::uint64_t seed);

  [[nodiscard]] const std::vector<double>& coefficients() const { return coefficients_; }

  /// The highest cut that keeps `count` of the pooled known matches, at least 1, when each is scored by a model that
  /// has not seen it.
  [[nodiscard]] float min_score_for(std::size_t count) const;

 private:
  std::vector<double> coefficients_;
  std::vector<float> held_out_;  ///< The matches' scores, on the scale of the final model, highest first.
};

}  // namespace shallowblocker::mutual
