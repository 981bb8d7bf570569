#include "logistic.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::scoring {
namespace {

using Matrix = std::vector<std::vector<double>>;

/// The loss near the current parameters, the last of which is the intercept.
struct Quadratic {
  std::vector<double> gradient;
  Matrix curvature;

  explicit Quadratic(std::size_t size) : gradient(size), curvature(size, std::vector<double>(size)) {}

  void add_class(const Examples& examples, double label, double weight, std::span<const double> parameters) {
    std::vector<double> x(parameters.size(), 1);
    for (std::size_t row = 0; row < examples.size(); ++row) {
      std::ranges::copy(examples[row], x.begin());
      const double p = 1 / (1 + portable_exp(-std::inner_product(x.begin(), x.end(), parameters.begin(), 0.0)));
      for (std::size_t i = 0; i < x.size(); ++i) {
        gradient[i] += weight * (p - label) * x[i];
        for (std::size_t j = 0; j < x.size(); ++j) {
          curvature[i][j] += weight * p * (1 - p) * x[i] * x[j];
        }
      }
    }
  }

  /// A penalty on the part of the coefficients that does not lie along `prior`, and a slight one on all of them, which
  /// keeps them finite when the classes can be told apart perfectly.
  void add_penalty(std::span<const double> prior, std::span<const double> parameters) {
    constexpr double sideways = 0.1;
    constexpr double overall = 0.002;
    const double norm = std::inner_product(prior.begin(), prior.end(), prior.begin(), 0.0);
    for (std::size_t i = 0; i < prior.size(); ++i) {
      for (std::size_t j = 0; j < prior.size(); ++j) {
        const double entry = (i == j ? sideways + overall : 0) - sideways * prior[i] * prior[j] / norm;
        curvature[i][j] += entry;
        gradient[i] += entry * parameters[j];
      }
    }
    curvature.back().back() += 1e-6;
  }

  /// The step to the minimum among coefficients that are not negative, by coordinate descent.
  [[nodiscard]] std::vector<double> step_from(std::span<const double> parameters) const {
    std::vector<double> step(gradient.size());
    for (int sweep = 0; sweep < 2000; ++sweep) {
      for (std::size_t i = 0; i < step.size(); ++i) {
        step[i] -= std::inner_product(step.begin(), step.end(), curvature[i].begin(), gradient[i]) / curvature[i][i];
        step[i] = i + 1 < step.size() ? std::max(step[i], -parameters[i]) : step[i];
      }
    }
    return step;
  }
};

}  // namespace

// Newton's method.
std::vector<double> fit_logistic(const Examples& matches, const Examples& others, std::span<const double> prior) {
  std::vector<double> parameters(prior.size() + 1);
  for (int round = 0; round < 25; ++round) {
    Quadratic loss(parameters.size());
    loss.add_class(matches, 1, 1, parameters);
    loss.add_class(others, 0, static_cast<double>(matches.size()) / static_cast<double>(others.size()), parameters);
    loss.add_penalty(prior, parameters);
    const std::vector<double> step = loss.step_from(parameters);
    const double longest = std::abs(std::ranges::max(step, {}, [](double x) { return std::abs(x); }));
    for (std::size_t i = 0; i < step.size(); ++i) {
      parameters[i] += step[i] * std::min(1.0, 4 / longest);
    }
    if (longest < 1e-3) {
      break;
    }
  }
  parameters.pop_back();
  return parameters;
}

}  // namespace shallowblocker::scoring
