#pragma once

#include <cstdint>
#include <vector>

#include "shallowblocker/pairs.hpp"

// The standard library's distributions differ between implementations, and its logarithm and exponential between
// processors. These give the same bits everywhere.

namespace shallowblocker {

/// The natural logarithm of a finite x > 0, to within a few units in the last place.
double portable_log(double x);
/// e to the power of x, to within a few units in the last place.
double portable_exp(double x);

/// Spreads each bit of `x` over all 64, one to one (the finaliser of SplitMix64, by Steele, Lea and Flood).
constexpr std::uint64_t mix_bits(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

class Random {
 public:
  /// Streams of one seed are independent: give each parallel task its own.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : state_(mix_bits(mix_bits(seed + 1) + stream)) {}

  std::uint64_t next() { return mix_bits(state_ += 0x9e3779b97f4a7c15U); }
  /// From 0 up to `bound`, which is above 0.
  std::uint64_t below(std::uint64_t bound) { return next() % bound; }
  /// From 0 up to 1.
  double uniform() { return static_cast<double>(next() >> 11U) * 0x1p-53; }

  /// `count` distinct rows below `rows`, or all if there are no more, in rising order.
  std::vector<Row> sample(std::size_t rows, std::size_t count);

 private:
  std::uint64_t state_;
};

}  // namespace shallowblocker
