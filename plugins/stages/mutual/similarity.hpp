#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "shallowblocker/stage.hpp"

namespace shallowblocker::mutual {

/// From this similarity on, a pair is more likely a match than not.
inline constexpr double closely_alike = 0.5;

/// A pair's similarity: the weighted mean of its views' and of any evidence from an earlier stage.
class Similarity {
 public:
  /// Brings the features `views` between 0 and 1, gives a missing one the mean of the others, and leaves
  /// exp((s − 1) / temperature) as each pair's score. `evidence` names the earlier stage's feature, or is empty.
  Similarity(Candidates& pool, std::vector<Feature> views, std::vector<double> weights, const std::string& evidence,
             double temperature);

  /// The views', and then the evidence if there is any.
  [[nodiscard]] std::span<const Feature> features() const { return features_; }
  [[nodiscard]] std::span<const double> weights() const { return weights_; }
  [[nodiscard]] double evidence_share() const { return features_.size() > views_ ? weights_.back() : 0; }

  [[nodiscard]] double of(const PairBatch& batch, std::size_t i) const {
    double mean = 0;
    for (std::size_t part = 0; part < weights_.size(); ++part) {
      mean += weights_[part] * batch[features_[part]][i];
    }
    return mean;
  }

  /// The score that a pair of this similarity was left with. It is quicker to read than the features are.
  [[nodiscard]] float score_of(double similarity) const;

  /// Whether the pair is closely alike, and the evidence outweighs the odds against any two records being a match.
  [[nodiscard]] bool is_likely(const PairBatch& batch, std::size_t i) const {
    return of(batch, i) > closely_alike && (features_.size() == views_ || batch[features_.back()][i] >= likely_from_);
  }

 private:
  void fill_missing(PairBatch& batch, std::size_t i) const;

  std::vector<Feature> features_;
  std::vector<double> weights_;
  std::size_t views_;
  double temperature_;
  double likely_from_ = 0;
};

}  // namespace shallowblocker::mutual
