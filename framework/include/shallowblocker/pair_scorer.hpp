#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "shallowblocker/overlap.hpp"

// Scores given pairs, whose records lie all over a large table. They come in batches, so that memory is asked for many
// records at once. The results are those of overlap.hpp, to the bit.

namespace shallowblocker {

/// A record of one table, and where the entries of one of the other are.
struct Comparison {
  std::uint64_t begin;
  std::uint32_t length;
  Row row;
};

/// Writes the overlap of each row of `rows` with its entries of `others`. Quickest if a row's comparisons are next to
/// each other. `scratch` is left holding one of `rows`.
void find_overlaps(Combine how, const TokenSets& rows, const TokenSets& others, std::span<const Comparison> comparisons,
                   SpreadSet& scratch, std::span<double> overlaps);

/// Two tables' sets, ready for any pairs.
class PairScorer {
 public:
  PairScorer(TokenSets a, TokenSets b, std::shared_ptr<const Measure> measure);

  /// One for each thread, and for no other scorer.
  struct alignas(64) Scratch {
    SpreadSet spread;
    std::vector<Comparison> comparisons;
    std::vector<double> sizes;
    std::vector<double> overlaps;
    std::vector<double> scores;
  };

  /// Writes each pair's similarity, or 0 if it shares no token. Quickest on some thousands of pairs, with those of one
  /// `a` next to each other.
  void score(std::span<const Pair> pairs, Scratch& scratch, std::span<float> out) const;

  /// The number of tokens in a record of `b`. Cheap just after it was scored.
  [[nodiscard]] std::size_t length_of_b(Row row) const { return places_[row].length; }

 private:
  /// Four fill a cache line, so that none lies in two.
  struct Place {
    std::uint64_t begin : 38;
    std::uint64_t length : 26;
    double size;
  };

  TokenSets a_;
  TokenSets b_;
  std::shared_ptr<const Measure> measure_;
  Buffer<Place> places_;
};

}  // namespace shallowblocker
