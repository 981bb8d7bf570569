#pragma once

#include <span>
#include <vector>

namespace shallowblocker::probability {

/// A labelled pair.
struct Example {
  std::vector<double> inputs;
  double log_odds;  ///< Before any correction.
  bool is_match;
  double weight = 1;
};

/// Bayesian logistic regression of what must be added to the log odds, by Laplace's approximation.
///
/// It models the label given the inputs, so it does not matter that the examples were chosen for their doubt. How far
/// the weights may stray from 0 is learned too, and any label may be a slip.
class Regression {
 public:
  Regression(std::span<const Example> examples, std::size_t inputs);

  [[nodiscard]] std::span<const double> weights() const { return weights_; }
  /// Of the correction for a pair with these inputs.
  [[nodiscard]] double variance(std::vector<double> inputs) const;

 private:
  std::vector<double> weights_;
  std::vector<double> factor_;  ///< The Cholesky factor of the weights' precision.
};

}  // namespace shallowblocker::probability
