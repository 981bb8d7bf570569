#pragma once

#include <array>
#include <span>
#include <vector>

#include "model.hpp"
#include "shallowblocker/pair_scorer.hpp"

namespace shallowblocker::columns {

/// How the two values of a field compare.
struct Reading {
  float similarity;      ///< 1 only if they are equal, and missing if either is empty.
  std::uint32_t others;  ///< How many other records have the commoner of the two values; at least 1.
};

/// Compares the values of one field.
class Reader {
 public:
  /// Values are counted in `whole`, and their tokens come from `part`, which may be the same. Otherwise `rows` has the
  /// rows of `whole` that it holds of each table.
  Reader(const Field& field, Workspace& whole, Workspace& part, std::span<const std::vector<Row>> rows = {});

  /// The records of the whole tables that have a value.
  [[nodiscard]] double filled() const { return filled_; }
  /// The mean of ln(filled / records with the same value).
  [[nodiscard]] double rarity() const { return rarity_; }

  /// For pairs of `part`. Called from many threads at once, each with its own number as a worker.
  void read(std::span<const Pair> pairs, std::size_t worker, std::span<Reading> out);

 private:
  /// Four fill a cache line. Records with a common value point to the same entries, which then stay in the cache.
  struct Cell {
    std::uint64_t begin : 38;
    std::uint64_t length : 26;
    float size;
    Token value;
  };
  struct alignas(64) Scratch {
    SpreadSet spread;
    Buffer<Cell> cells;
    Buffer<Comparison> comparisons;
    Buffer<std::uint32_t> unequal;  ///< The pair of each comparison.
    Buffer<double> overlaps;
  };

  void share_entries();

  std::array<TokenSets, 2> sets_;
  Token first_common_ = 0;  ///< Values are numbered rarest first, and from here on over two records have them.
  std::vector<std::uint32_t> others_;  ///< For those before, and then for each of them.
  std::vector<Buffer<Cell>> cells_;
  std::vector<Scratch> scratches_;
  double filled_ = 0;
  double rarity_ = 0;
};

/// Turns readings into evidence.
class MatchWeigher {
 public:
  /// For few `readings`, it works nothing out ahead.
  MatchWeigher(const FieldWeights& weights, double filled, std::size_t readings = unlimited);

  [[nodiscard]] float evidence(Reading reading) const;

 private:
  [[nodiscard]] float if_equal(std::uint32_t others) const;

  std::array<float, steps.size()> evidence_{};
  double weight_;
  double beyond_chance_;
  double by_chance_;
  std::vector<float> equal_;  ///< For the smaller counts.
};

}  // namespace shallowblocker::columns
