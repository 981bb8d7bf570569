#pragma once

#include <string_view>

#include "engine/cluster.hpp"
#include "execution/pair_store.hpp"

// Pairs as they travel between tasks: each is a Pair, its features in use, and each record value at a and then at b.

namespace shallowblocker::engine::cluster {

std::size_t packed_width(const Shape& shape);

/// The store's values must be by pair.
Bytes pack_pairs(const PairStore& store, const Shape& shape);

/// Sorted by (a, b). Copies of a pair become one, with the highest score.
PairStore unpack_pairs(std::string_view packed, const Shape& shape);

}  // namespace shallowblocker::engine::cluster
