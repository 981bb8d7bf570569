#pragma once

#include "inputs.hpp"

// What the other pairs of a table say of one: how many records have a match, where matches part from strangers, and
// what rivals the pair has. `training/context.py` does the same in NumPy, and a test holds the two together.

namespace shallowblocker::probability {

/// Seven of the screen's inputs, three of the odds, the fixed conflicts, and then those of Context.
inline constexpr std::size_t table_input_count = 34;

/// The features of the pairs that were compared. They are missing for the others.
struct Compared {
  Feature log_odds;  ///< By Networks::pair. Infinite for near copies in a crowd, which say nothing of the table.
  Feature odds;
  Feature fixed_conflicts;
};

class Context {
 public:
  Context(Candidates& pool, const Compared& compared, const ScreenInputs& screen);

  /// For a pair whose log odds are finite.
  [[nodiscard]] std::array<float, table_input_count> inputs(const PairBatch& batch, std::size_t i) const;
  /// The log odds by the cut alone.
  [[nodiscard]] float above_cut(const PairBatch& batch, std::size_t i) const;
  /// The log odds that both the match weights and Networks::pair vouch for, whatever the table's other pairs are like.
  [[nodiscard]] float beyond_doubt(const PairBatch& batch, std::size_t i) const;
  /// The most log odds that chance leaves a pair. It binds only where matches have equal values and are rare.
  [[nodiscard]] float beyond_chance(const PairBatch& batch, std::size_t i, float exactness) const;
  /// The logarithm of the share of records that have a match.
  [[nodiscard]] float log_matched() const { return of_table_[2] * 2; }
  /// The records of A, without those in a crowd of near copies.
  [[nodiscard]] double rows_of_a() const { return rows_[0]; }

  /// Log odds are counted in steps of a quarter, from -16 to 16.
  static constexpr std::size_t steps = 128;
  using Curve = std::array<double, steps>;

 private:
  [[nodiscard]] float by_weights(const PairBatch& batch, std::size_t i) const;
  void fetch_ahead(const PairBatch& batch, std::size_t i) const;
  void find_cut(const Curve& pairs);
  void count_matches(Candidates& pool);

  Compared compared_;
  const ScreenInputs& screen_;
  bool deduplicating_;
  std::array<double, 2> rows_{};
  RecordValue best_{};
  RecordValue second_{};
  RecordValue matches_{};  ///< The sum of a record's probabilities.
  float prior_ = 0;        ///< The logarithm of the matches for a record, by the networks' odds.
  float prior_by_weights_ = 0;
  float typical_by_weights_ = 0;  ///< The mean log odds of the matches that the weights expect.
  float cut_ = 0;
  float depth_ = 0;
  bool b_first_ = false;  ///< B's records have fewer matches each than A's.
  std::array<std::array<float, 4>, steps> at_step_{};
  std::array<float, 5> of_table_{};
};

}  // namespace shallowblocker::probability
