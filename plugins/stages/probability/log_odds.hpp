#pragma once

#include <algorithm>
#include <cmath>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::probability {

inline double probability_of(double log_odds) { return 1 / (1 + portable_exp(-std::clamp(log_odds, -40.0, 40.0))); }

/// Brings any number between -2 and 2, and `scale` to 1, so that no input to a network lies far from all that it saw.
inline float squashed(float number, float scale) { return 2 * number / (scale + std::abs(number)); }

}  // namespace shallowblocker::probability
