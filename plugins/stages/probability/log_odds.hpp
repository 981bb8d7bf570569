#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::probability {

inline double probability_of(double log_odds) { return 1 / (1 + portable_exp(-std::clamp(log_odds, -40.0, 40.0))); }

// These two are for each compared pair. They are right to about a millionth, and the same on every processor.

inline float quick_probability_of(float log_odds) {
  const float x = std::clamp(-log_odds, -40.0F, 40.0F) * std::numbers::log2e_v<float>;
  const auto whole = static_cast<std::int32_t>(x + 127.5F);
  const float r = (x - static_cast<float>(whole - 127)) * std::numbers::ln2_v<float>;
  const float square = r * r;
  const float series =
      (1 + r) + square * ((0.5F + r / 6) + square * ((1.0F / 24 + r * (1.0F / 120)) + square * (1.0F / 720)));
  return 1 / (1 + series * std::bit_cast<float>(whole << 23));
}

/// Of a number from 1 up.
inline float quick_log(float x) {
  const std::int32_t exponent = (std::bit_cast<std::int32_t>(x * std::numbers::sqrt2_v<float>) >> 23) - 127;
  const float mantissa = x * std::bit_cast<float>((127 - exponent) << 23);
  const float z = (mantissa - 1) / (mantissa + 1);
  const float square = z * z;
  return static_cast<float>(exponent) * std::numbers::ln2_v<float> +
         z * (2 + square * (2.0F / 3 + square * (0.4F + square * (2.0F / 7))));
}

/// Brings any number between -2 and 2, and `scale` to 1, so that no input to a network lies far from all that it saw.
inline float squashed(float number, float scale) { return 2 * number / (scale + std::abs(number)); }

}  // namespace shallowblocker::probability
