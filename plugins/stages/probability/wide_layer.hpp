#pragma once

#include <array>
#include <span>

namespace shallowblocker::probability {

inline constexpr std::size_t wide_layer = 64;

/// Adds each input times its weights to the units' sums, in the inputs' order and in the widest vectors there are.
void add_to_wide_layer(std::span<const float> inputs, const std::array<float, wide_layer>* weights,
                       std::array<float, wide_layer>& sums);

}  // namespace shallowblocker::probability
