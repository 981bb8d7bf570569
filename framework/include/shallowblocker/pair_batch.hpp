#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <span>

#include "shallowblocker/pairs.hpp"
#include "shallowblocker/prefetch.hpp"

// What a stage's passes are given. See stage.hpp.

namespace shallowblocker {

/// A number that each candidate pair carries beside its score, such as its similarity in a view.
struct Feature {
  std::uint32_t number;
};

/// A number that each record carries, and that a pair can read at both of its ends.
struct RecordValue {
  std::uint32_t number;
};

/// A feature that has no value for a pair, as when a cell is empty.
inline constexpr float missing = std::numeric_limits<float>::quiet_NaN();
inline bool is_missing(float feature) { return std::isnan(feature); }

/// Some candidate pairs, numbered from 0. The pairs of one `a` are next to each other.
class PairBatch {
 public:
  /// One RecordValue: by row, or where only some records are at hand, by pair.
  struct Ends {
    const double* of_a;
    const double* of_b;
    bool by_row;
  };

  /// The framework makes batches. These are the pairs from number `first` of the arrays.
  PairBatch(std::span<Pair> pairs, std::size_t first, float* const* features, const Ends* values)
      : pairs_(pairs), first_(first), features_(features), values_(values) {}

  [[nodiscard]] std::size_t size() const { return pairs_.size(); }
  [[nodiscard]] std::span<const Pair> pairs() const { return pairs_; }
  [[nodiscard]] const Pair& pair(std::size_t i) const { return pairs_[i]; }

  [[nodiscard]] std::span<const float> operator[](Feature feature) const {
    return {features_[feature.number] + first_, size()};
  }
  [[nodiscard]] std::span<float> operator[](Feature feature) { return {features_[feature.number] + first_, size()}; }

  /// The value of the record at one end of pair `i`.
  [[nodiscard]] double value(RecordValue value, Side end, std::size_t i) const {
    const Ends& ends = values_[value.number];
    return end == Side::a ? ends.of_a[ends.by_row ? pairs_[i].a : first_ + i]
                          : ends.of_b[ends.by_row ? pairs_[i].b : first_ + i];
  }

  /// Asks for that value at the `b` of a pair some way after `i`, since those lie all over the table.
  void fetch_ahead(RecordValue value, std::size_t i) const {
    constexpr std::size_t ahead = 24;
    if (const Ends& ends = values_[value.number]; ends.by_row && i + ahead < size()) {
      prefetch_line(ends.of_b + pairs_[i + ahead].b);
    }
  }

  /// `score` must be finite.
  void set_score(std::size_t i, float score) { pairs_[i].score = score; }
  /// The pair is gone once the pass ends.
  void drop(std::size_t i) { pairs_[i].score = dropped; }

  static constexpr float dropped = -std::numeric_limits<float>::infinity();

 private:
  std::span<Pair> pairs_;
  std::size_t first_;
  float* const* features_;
  const Ends* values_;
};

/// All the pairs of one record.
struct RecordPairs {
  Side side;  ///< Always `a` in deduplication.
  Row row;
  const PairBatch& batch;
  std::span<const std::uint32_t> positions;  ///< In `batch`, by the partner's row. At least one.
  std::span<double> values;                  ///< To be written: the record's new values, which start at 0.
  std::span<std::int64_t> totals;            ///< To be added to.

  std::span<const std::uint32_t> upcoming = {};  ///< Positions of a later record's pairs, which lie all over the batch.

  /// Asks for a feature of those. A pass that reads one for all pairs is quicker if it calls this first.
  void fetch_ahead(Feature feature) const {
    for (const std::uint32_t i : upcoming) {
      prefetch_line(batch[feature].data() + i);
    }
  }

  /// Which end of pair `i` this record is.
  [[nodiscard]] Side end(std::size_t i) const { return side == Side::a && batch.pair(i).a == row ? Side::a : Side::b; }
  [[nodiscard]] Row partner(std::size_t i) const { return end(i) == Side::a ? batch.pair(i).b : batch.pair(i).a; }
};

}  // namespace shallowblocker
