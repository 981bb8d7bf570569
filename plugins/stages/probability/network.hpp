#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "shallowblocker/buffer.hpp"
#include "wide_layer.hpp"

namespace shallowblocker::probability {

/// One hidden layer of rectified units. Each unit adds up its inputs in their order, so vector code of any width gives
/// the same bits.
template <std::size_t Hidden>
class Network {
 public:
  /// For each input its weights, then the units' biases, their weights in the output, and its bias.
  Network(std::size_t inputs, std::span<const float>& numbers) : weights_(inputs) {
    const auto take = [&](std::span<float> into) {
      std::ranges::copy(numbers.first(into.size()), into.begin());
      numbers = numbers.subspan(into.size());
    };
    std::ranges::for_each(weights_, take);
    take(biases_);
    take(output_);
    take({&bias_, 1});
  }

  static constexpr std::size_t numbers_for(std::size_t inputs) { return (inputs + 2) * Hidden + 1; }

  /// Log odds.
  float operator()(std::span<const float> inputs) const {
    Units sums = biases_;
    if constexpr (Hidden == wide_layer) {
      add_to_wide_layer(inputs, weights_.data(), sums);
    } else {
      for (std::size_t input = 0; input < inputs.size(); ++input) {
#pragma GCC unroll 8
        for (std::size_t unit = 0; unit < Hidden; ++unit) {
          sums[unit] += inputs[input] * weights_[input][unit];
        }
      }
    }
    std::array<float, lanes> totals{};
    for (std::size_t first = 0; first < Hidden; first += lanes) {
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        totals[lane] += (sums[first + lane] > 0 ? sums[first + lane] : 0) * output_[first + lane];
      }
    }
    return bias_ + (totals[0] + totals[1]) + (totals[2] + totals[3]);
  }

 private:
  using Units = std::array<float, Hidden>;
  static constexpr std::size_t lanes = 4;

  Buffer<Units> weights_;
  Units biases_{};
  Units output_{};
  float bias_ = 0;
};

/// What `scripts/train` makes.
struct Networks {
  Network<8> screen;             ///< From what is known of every pooled pair, whether to look closer.
  Network<wide_layer> pair;      ///< From a pair's columns, its log odds if each record had one match.
  Network<wide_layer> in_table;  ///< From those and the table's other pairs, what to add to the log odds by the cut.

  static const Networks& shipped();
  /// Throws InputError if the file is not one of `scripts/train`.
  static Networks from_file(const std::string& path);
};

}  // namespace shallowblocker::probability
