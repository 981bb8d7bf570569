#include "regression.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "log_odds.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::probability {
namespace {

using Vector = std::vector<double>;

/// The variances of a weight that are tried. Each counts by how well it explains the labels.
constexpr std::array<double, 4> prior_variances{0.1, 0.4, 1.5, 5};
constexpr double share_of_slips = 0.03;
/// At first every label is believed. Otherwise a model that is sure and wrong would take all labels for slips.
constexpr int trusting_rounds = 6;
constexpr int newton_rounds = 14;
/// In log odds. A longer step overshoots where the model is sure.
constexpr double longest_step = 4;

double dot(std::span<const double> x, std::span<const double> y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

/// U, row by row, for which U'U is the identity over `variance` plus each example's square times its curvature.
Vector factor_of_precision(std::span<const Example> examples, std::span<const double> curvatures, double variance,
                           std::size_t size) {
  Vector matrix(size * size);
  const auto add_to_row = [&](std::size_t row, double times, const double* from) {
    for (std::size_t column = row; column < size; ++column) {
      matrix[row * size + column] += times * from[column];
    }
  };
  for (std::size_t row = 0; row < size; ++row) {
    matrix[row * size + row] = 1 / variance;
    for (std::size_t i = 0; i < examples.size(); ++i) {
      add_to_row(row, curvatures[i] * examples[i].inputs[row], examples[i].inputs.data());
    }
    for (std::size_t above = 0; above < row; ++above) {
      add_to_row(row, -matrix[above * size + row], &matrix[above * size]);
    }
    const double root = std::sqrt(matrix[row * size + row]);
    std::ranges::for_each(std::span(matrix).subspan(row * size, size), [&](double& each) { each /= root; });
  }
  return matrix;
}

/// Solves U'y = x in place.
void solve_transposed(const Vector& factor, Vector& x) {
  for (std::size_t row = 0; row < x.size(); ++row) {
    const double known = x[row] /= factor[row * x.size() + row];
    for (std::size_t column = row + 1; column < x.size(); ++column) {
      x[column] -= known * factor[row * x.size() + column];
    }
  }
}

/// Solves U'Uy = x in place.
void solve(const Vector& factor, Vector& x) {
  solve_transposed(factor, x);
  for (std::size_t row = x.size(); row-- > 0;) {
    const std::span<const double> own = std::span(factor).subspan(row * x.size(), x.size());
    x[row] = (x[row] - dot(own.subspan(row + 1), std::span(x).subspan(row + 1))) / own[row];
  }
}

/// The likeliest weights under one prior variance.
struct Mode {
  Vector weights;
  Vector curvatures;  ///< Of each example's log likelihood.
  double log_evidence = 0;
};

Mode find_mode(std::span<const Example> examples, std::size_t size, double variance) {
  Mode mode{Vector(size), Vector(examples.size())};
  for (int round = 0; round <= newton_rounds; ++round) {
    check_cancelled();
    Vector step(size);
    std::ranges::transform(mode.weights, step.begin(), [&](double weight) { return -weight / variance; });
    mode.log_evidence = dot(mode.weights, step) / 2;
    for (std::size_t i = 0; i < examples.size(); ++i) {
      const auto& [inputs, log_odds, is_match, weight] = examples[i];
      const double chance = probability_of(log_odds + dot(inputs, mode.weights));
      const double of_label = is_match ? chance : 1 - chance;
      const double with_slips = of_label + share_of_slips * (1 - of_label);
      const double belief = weight * (round < trusting_rounds ? 1 : of_label / with_slips);
      mode.curvatures[i] = belief * chance * (1 - chance);
      mode.log_evidence += weight * portable_log(with_slips);
      const double surprise = belief * ((is_match ? 1 : 0) - chance);
      std::ranges::transform(step, inputs, step.begin(),
                             [&](double sum, double input) { return sum + surprise * input; });
    }
    const Vector factor = factor_of_precision(examples, mode.curvatures, variance, size);
    if (round == newton_rounds) {
      for (std::size_t row = 0; row < size; ++row) {
        mode.log_evidence -= portable_log(factor[row * size + row] * std::sqrt(variance));
      }
      break;
    }
    solve(factor, step);
    double longest = longest_step;
    std::ranges::for_each(examples,
                          [&](const Example& each) { longest = std::max(longest, std::abs(dot(each.inputs, step))); });
    std::ranges::transform(mode.weights, step, mode.weights.begin(),
                           [&](double weight, double change) { return weight + change * longest_step / longest; });
  }
  return mode;
}

}  // namespace

Regression::Regression(std::span<const Example> examples, std::size_t inputs) : weights_(inputs) {
  std::array<Mode, prior_variances.size()> modes;
  parallel_for(modes.size(), 1, [&](const Chunk& chunk) {
    modes.at(chunk.index) = find_mode(examples, inputs, prior_variances.at(chunk.index));
  });
  const double best = std::ranges::max(modes, {}, &Mode::log_evidence).log_evidence;
  std::array<double, prior_variances.size()> shares{};
  std::ranges::transform(modes, shares.begin(),
                         [&](const Mode& mode) { return portable_exp(std::max(mode.log_evidence - best, -50.0)); });
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  Vector curvatures(examples.size());
  for (std::size_t i = 0; i < modes.size(); ++i) {
    const auto add_share = [&](double sum, double own) { return sum + shares.at(i) / total * own; };
    std::ranges::transform(weights_, modes.at(i).weights, weights_.begin(), add_share);
    std::ranges::transform(curvatures, modes.at(i).curvatures, curvatures.begin(), add_share);
  }
  // Before any answer the doubt should not be that of the widest prior, which would dominate a mean.
  const double variance = examples.empty() ? 1 : dot(shares, prior_variances) / total;
  factor_ = factor_of_precision(examples, curvatures, variance, inputs);
}

double Regression::variance(std::vector<double> inputs) const {
  solve_transposed(factor_, inputs);
  return dot(inputs, inputs);
}

}  // namespace shallowblocker::probability
