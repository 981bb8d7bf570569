#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "shallowblocker/evidence.hpp"
#include "shallowblocker/reproducible.hpp"

// The typed values that the shipped stages pass to each other.

namespace shallowblocker::scoring {

/// From this similarity on, a pair is more likely a match than not.
inline constexpr double closely_alike = 0.5;

/// The result `vectors`.
struct VectorWeight {
  double share;     ///< What their cosine counts beside the views.
  double baseline;  ///< The cosine that any two records have.
};

/// The result `pool`.
struct PoolSize {
  /// A pool has at least this many pairs for each that is wanted of it.
  static constexpr double for_each_wanted = 4;

  double k;
};

/// The result `similarity`: a weighted mean of some features, each from 0 to 1 unless it is evidence.
struct Similarity {
  std::vector<Feature> parts;  ///< The views', then any vectors', then any evidence.
  std::vector<double> weights;
  std::size_t views = 0;
  bool has_vectors = false;
  bool has_evidence = false;
  /// Set even without `has_evidence` if a stage was to give evidence, and found none in these tables.
  std::optional<Evidence> evidence;
  double temperature = 0;

  [[nodiscard]] double of(const PairBatch& batch, std::size_t i) const {
    double mean = 0;
    for (std::size_t part = 0; part < weights.size(); ++part) {
      mean += weights[part] * batch[parts[part]][i];
    }
    return mean;
  }

  /// The score that a pair of this similarity was left with. It is quicker to read than the features are. The least
  /// temperature allowed keeps it within the range of a float.
  [[nodiscard]] float score_of(double similarity) const {
    return static_cast<float>(portable_exp((std::clamp(similarity, -2.0, 2.0) - 1) / temperature));
  }

  [[nodiscard]] double evidence_share() const { return has_evidence ? weights.back() : 0; }

  /// Whether the pair is closely alike, and the evidence outweighs the odds against any two records being a match.
  [[nodiscard]] bool is_likely(const PairBatch& batch, std::size_t i) const {
    return of(batch, i) > closely_alike &&
           (!has_evidence || !evidence || batch[parts.back()][i] >= evidence->likely_from);
  }
};

/// The result `groups`: what the graph of alike pairs says of a table that is deduplicated.
struct Groups {
  /// For each pair, the cosine of its records' lists of alike partners, each record being in its own list. Unset where
  /// groups are seldom larger than two, and between two tables.
  std::optional<Feature> shared = {};
  /// The share of closely alike pairs that are not a record's only one.
  double share = 0;
};

/// The result `estimate`: what the scoring has found out about the tables.
struct MatchEstimate {
  std::size_t pairs = 0;  ///< That were scored.
  double likely_matches = 0;
  /// Between tables: the records of the smaller that have a partner which is at least somewhat alike.
  std::size_t partnered = 0;
  std::optional<double> evidence_share = {};  ///< As in Evidence, if a stage was to give any.
  /// For a recall target: the pooled known matches' scores, each by a model that has not seen it, highest first.
  std::vector<float> held_out = {};
};

/// The result `budget`, if the pairs were cut to a number and not at a score.
struct Budget {
  std::size_t pairs;
};

}  // namespace shallowblocker::scoring
