#pragma once

#include <array>
#include <span>
#include <vector>

#include "scoring/results.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {

/// What is known of each pooled pair: the parts of its similarity s, the partners that it shares, and then, for a and
/// for b, the *preference* T·ln p, where p is the share that this pair has of Σ exp(s / T) over the record's pairs.
/// A preference is 0 for a record's only good partner, and falls by about the lead of any better one.
class PairFeatures {
 public:
  /// `groups` is unset if the pipeline does not allow for them.
  PairFeatures(Candidates& pool, Similarity similarity, const std::optional<Groups>& groups);

  [[nodiscard]] const Similarity& similarity() const { return similarity_; }
  [[nodiscard]] bool has_shared_partners() const { return groups_.shared.has_value(); }
  [[nodiscard]] std::size_t count() const { return similarity_.parts.size() + (groups_.shared ? 1 : 0) + 2; }
  /// Writes the features of pair number `i`.
  void read(const PairBatch& batch, std::size_t i, std::span<double> features) const;

  /// The coefficients that rank by s plus `preference` times both preferences. Where there are groups, shared partners
  /// take the preferences' place, since a record that has many matches should not hold that against any of them.
  [[nodiscard]] std::vector<double> plain_coefficients(double preference) const;

  /// Rises with Σ coefficient × feature, from 0 to 1. The coefficients are not negative, and all but the last two sum
  /// to 1.
  [[nodiscard]] float score(std::span<const double> features, std::span<const double> coefficients) const;

  [[nodiscard]] const MatchEstimate& estimate() const { return estimate_; }

 private:
  void count_suitors(Candidates& pool);

  Similarity similarity_;

  Groups groups_;
  bool deduplicating_;
  RecordValue soft_best_{};  ///< T·ln Σ exp(s / T)
  RecordValue best_{};       ///< The highest s, where it is needed.
  double group_trust_ = 0;
  std::array<double, 2> preference_trust_{1, 1};
  MatchEstimate estimate_;
};

}  // namespace shallowblocker::scoring
