#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "shallowblocker/pairs.hpp"

// The column charts of a run's report, as SVG elements.

namespace shallowblocker::html {

/// The scores of `pairs`, on an axis that runs from `lowest` to `highest` or a little further. A line marks
/// the `cut`, if it lies on that.
std::string score_histogram(std::span<const Pair> pairs, double lowest, double highest, std::string_view noun,
                            std::optional<double> cut = {});

/// How many records are in no pair, in one, in two and so on. `counts` has each record's pairs.
std::string pair_count_histogram(std::span<const std::uint32_t> counts);

}  // namespace shallowblocker::html
