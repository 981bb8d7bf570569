#pragma once

#include <span>
#include <vector>

#include "shallowblocker/stage.hpp"

namespace shallowblocker::mutual {

/// What is known of each pooled pair: its similarity in each view, and then, for a and for b, the *preference* T·ln p,
/// where p is the share that this pair has of Σ exp(s / T) over the record's pairs, and s the mean similarity.
/// A preference is 0 for a record's only good partner, and falls by about the lead of any better one.
class Evidence {
 public:
  /// Brings the features `similarities` between 0 and 1, gives a missing one the mean of the others, and leaves
  /// exp((s − 1) / T) as each pair's score. `width` is the k of the pool.
  Evidence(Candidates& pool, std::vector<Feature> similarities, std::vector<double> weights, double temperature,
           double width);

  [[nodiscard]] std::size_t features() const { return similarities_.size() + 2; }
  /// Writes the features of pair number `i`.
  void read(const PairBatch& batch, std::size_t i, std::span<double> features) const;

  /// The coefficients that rank by s plus `preference` times both preferences.
  [[nodiscard]] std::vector<double> plain_coefficients(double preference) const;

  /// exp(Σ coefficient × feature − 1). With coefficients that are not negative, and whose first ones, for the views,
  /// sum to 1, it lies between 0 and 1.
  static float score(std::span<const double> features, std::span<const double> coefficients);

  [[nodiscard]] std::size_t pairs() const { return pairs_; }
  /// About how many pairs of the tables are closely alike.
  [[nodiscard]] double close_pairs() const { return close_pairs_; }

 private:
  [[nodiscard]] double similarity(const PairBatch& batch, std::size_t i) const;
  void fill_missing(PairBatch& batch, std::size_t i) const;

  std::vector<Feature> similarities_;
  std::vector<double> weights_;
  bool deduplicating_;
  RecordValue soft_best_{};  ///< T·ln Σ exp(s / T)
  std::size_t pairs_ = 0;
  double close_pairs_ = 0;
};

}  // namespace shallowblocker::mutual
