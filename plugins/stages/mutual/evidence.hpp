#pragma once

#include <array>
#include <span>
#include <vector>

#include "groups.hpp"
#include "similarity.hpp"

namespace shallowblocker::mutual {

/// What is known of each pooled pair: the parts of its similarity s, the partners that it shares, and then, for a and
/// for b, the *preference* T·ln p, where p is the share that this pair has of Σ exp(s / T) over the record's pairs.
/// A preference is 0 for a record's only good partner, and falls by about the lead of any better one.
class Evidence {
 public:
  /// Which features there are beside the views' and the preferences. One that the data does not give is 0.
  struct Layout {
    std::size_t views;
    bool evidence;
    bool groups;

    [[nodiscard]] std::size_t features() const { return views + (evidence ? 1 : 0) + (groups ? 1 : 0) + 2; }
  };

  Evidence(Candidates& pool, Similarity similarity, Layout layout, double temperature);

  [[nodiscard]] std::size_t features() const { return layout_.features(); }
  /// Writes the features of pair number `i`.
  void read(const PairBatch& batch, std::size_t i, std::span<double> features) const;

  /// The coefficients that rank by s plus `preference` times both preferences. Where there are groups, shared partners
  /// take the preferences' place, since a record that has many matches should not hold that against any of them.
  [[nodiscard]] std::vector<double> plain_coefficients(double preference) const;

  /// Rises with Σ coefficient × feature, from 0 to 1. The coefficients are not negative, and all but the last two sum
  /// to 1.
  [[nodiscard]] float score(std::span<const double> features, std::span<const double> coefficients) const;

  [[nodiscard]] std::size_t pairs() const { return pairs_; }
  /// About how many matches the tables have.
  [[nodiscard]] double likely_matches() const { return likely_matches_; }
  /// Between tables: the records of the smaller that have a partner which is at least somewhat alike.
  [[nodiscard]] std::size_t partnered() const { return partnered_; }
  /// Whether a pair is worth a place that is to spare. Only if the stage is to choose k.
  [[nodiscard]] bool is_plausible(const PairBatch& batch, std::size_t i) const;

  void forget(Candidates& pool) const;

 private:
  void count_between_tables(Candidates& pool);

  Similarity similarity_;
  Layout layout_;
  Groups groups_;
  bool deduplicating_;
  RecordValue soft_best_{};  ///< T·ln Σ exp(s / T)
  RecordValue best_{};       ///< The highest s, where it is needed.
  double group_trust_ = 0;
  std::array<double, 2> preference_trust_{1, 1};
  std::size_t pairs_ = 0;
  double likely_matches_ = 0;
  std::size_t partnered_ = 0;
};

}  // namespace shallowblocker::mutual
