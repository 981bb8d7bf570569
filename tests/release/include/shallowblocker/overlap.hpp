#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "shallowblocker/measure.hpp"
#include "shallowblocker/token_sets.hpp"

// The definition of size and overlap, to the last bit: sums in double precision, in token order. A pair's score is
// the measure's similarity of these, rounded to float. Plugins that use them agree exactly with each other.

namespace shallowblocker {

inline double combined(Combine how, float x, float y) {
  return how == Combine::min ? static_cast<double>(std::min(x, y)) : static_cast<double>(x) * static_cast<double>(y);
}

inline double set_size(Combine how, std::span<const float> weights) {
  double size = 0;
  for (const float weight : weights) {
    size += combined(how, weight, weight);
  }
  return size;
}

/// One set spread over the vocabulary, to be compared with many others. One for each thread.
class SpreadSet {
 public:
  /// Replaces the set held. `sets` must stay alive until the next call.
  void assign(const TokenSets& sets, Row row) {
    for (const Token token : tokens_) {
      weights_[token] = 0;
      filter_[token / 32 % filter_words] = 0;
    }
    weights_.resize(std::max(weights_.size(), sets.vocabulary_size), 0.0F);
    tokens_ = sets.tokens_of(row);
    const auto weights = sets.values_of(row);
    for (std::size_t i = 0; i < tokens_.size(); ++i) {
      weights_[tokens_[i]] = weights[i];
      filter_[tokens_[i] / 32 % filter_words] |= 1U << (tokens_[i] % 32);
    }
  }

  /// 0 for a token that the set lacks.
  [[nodiscard]] float weight(Token token) const { return weights_[token]; }

  /// The overlap with another set, or with a further piece of one whose earlier pieces gave `sum`.
  [[nodiscard]] double overlap(Combine how, std::span<const Token> tokens, std::span<const float> weights,
                               double sum = 0) const;

  static constexpr std::size_t filter_words = 1024;

 private:
  /// A bit for each token of the set, modulo the filter's size. Unlike the weights it stays in the fastest cache, and
  /// it spares most looks at them.
  std::array<std::uint32_t, filter_words> filter_{};
  Buffer<float> weights_;
  std::span<const Token> tokens_;
};

}  // namespace shallowblocker
