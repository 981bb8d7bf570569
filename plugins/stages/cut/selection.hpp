#pragma once

#include <cstdint>

#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {

enum class BestPartner : std::uint8_t { automatic, all, none };

/// Keeps the best of the pool's scored pairs, of which there are `pairs`, within the budget. A record's best pair can
/// come before all others: for the smaller table's records, and for the larger one's too if they fit, in half of the
/// budget when `automatic`. Most records of a much larger table have no match, and their best pairs would crowd out the
/// real ones. Returns whether it had to drop any.
bool select(Candidates& pool, std::size_t pairs, std::size_t budget, BestPartner best_partner);

}  // namespace shallowblocker::scoring
