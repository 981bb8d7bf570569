#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shallowblocker/buffer.hpp"

namespace shallowblocker {

/// A record's position in its table, from 0.
using Row = std::uint32_t;

enum class Side : std::uint8_t { a, b };

/// A row of A and a row of B. In deduplication both are rows of the one table, and a < b.
struct Pair {
  Row a;
  Row b;
  float score;  ///< Higher is more alike.

  friend bool operator==(const Pair&, const Pair&) = default;
};

using Pairs = Buffer<Pair>;

/// Sorts by (a, b) and keeps each pair once, with its highest score. With `unordered`, as in deduplication, first
/// turns each pair so that a < b and drops (a, a).
void merge_repeats(Pairs& pairs, bool unordered);

/// Keeps the `count` best pairs, in their order. Of equal scores, the earlier pairs stay.
void keep_best(Pairs& pairs, std::size_t count);

/// Puts pairs that are sorted by `a` into output order: each a's best first, equal scores by b.
void order_for_output(Pairs& pairs);

/// How many of `matches` are among `pairs`, which are sorted by `a`.
std::size_t count_found(std::span<const Pair> pairs, std::span<const Pair> matches);

/// The position in `pairs`, which are sorted by (a, b), of each of `matches` that is there.
std::vector<std::size_t> positions_found(std::span<const Pair> pairs, std::span<const Pair> matches);

}  // namespace shallowblocker
