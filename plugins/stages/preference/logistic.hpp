#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace shallowblocker::scoring {

/// Rows of features, end to end.
struct Examples {
  std::size_t features = 0;
  std::vector<double> values = {};

  [[nodiscard]] std::size_t size() const { return values.size() / features; }
  [[nodiscard]] std::span<const double> operator[](std::size_t row) const {
    return std::span(values).subspan(row * features, features);
  }
  std::span<double> add() {
    values.resize(values.size() + features);
    return std::span(values).last(features);
  }
};

/// The coefficients, none negative, of a logistic model that tells matches from other pooled pairs. Both classes weigh
/// the same, which puts its attention on the weak matches that decide a high recall. With few matches it stays near the
/// direction of `prior`.
std::vector<double> fit_logistic(const Examples& matches, const Examples& others, std::span<const double> prior);

}  // namespace shallowblocker::scoring
