#pragma once

#include <vector>

#include "pair_features.hpp"

namespace shallowblocker::scoring {

/// Coefficients for the features, learned from the pooled known matches, and what cross-validation says of them.
class Calibration {
 public:
  /// Without `learn`, or with too few matches to learn from, the coefficients stay as `prior`.
  Calibration(const PairFeatures& inputs, const PairBatch& pairs, std::span<const std::size_t> matches,
              const std::vector<double>& prior, bool learn, std::uint64_t seed);

  [[nodiscard]] const std::vector<double>& coefficients() const { return coefficients_; }

  /// The pooled known matches' scores, each by a model that has not seen it, on the scale of the final model and
  /// highest
  /// first.
  [[nodiscard]] const std::vector<float>& held_out() const { return held_out_; }

 private:
  std::vector<double> coefficients_;
  std::vector<float> held_out_;
};

}  // namespace shallowblocker::scoring
