#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "shallowblocker/evidence.hpp"
#include "shallowblocker/plan.hpp"
#include "shallowblocker/reproducible.hpp"

// The typed values that the shipped stages pass to each other.

namespace shallowblocker::scoring {

/// From this many rows on, strangers that look alike outnumber the matches, and joins are worth sparing.
inline constexpr std::size_t rows_of_large_tables = 100000;

/// From this similarity on, two records count as closely alike.
inline constexpr double closely_alike = 0.5;

/// The result `vectors`.
struct VectorWeight {
  double share;     ///< What their cosine counts beside the views.
  double baseline;  ///< The cosine that any two records have.
};

/// One entry of the result `paired`: a column of both tables, or a few that belong together.
struct PairedField {
  Tokenization values;  ///< The tokenizer `cells` on those columns, which makes one token of each whole value.
  double weight;        ///< Below 1 if other columns repeat its words.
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

  void fetch_ahead(const RecordPairs& record) const {
    for (const Feature part : parts) {
      record.fetch_ahead(part);
    }
  }

  /// The score that a pair of this similarity was left with. It is quicker to read than the features are. The least
  /// temperature allowed keeps it within the range of a float.
  [[nodiscard]] float score_of(double similarity) const {
    return static_cast<float>(portable_exp((std::clamp(similarity, -2.0, 2.0) - 1) / temperature));
  }

  [[nodiscard]] double evidence_share() const { return has_evidence ? weights.back() : 0; }

  /// The similarity of the whole records, without the evidence.
  [[nodiscard]] double of_records(const PairBatch& batch, std::size_t i) const {
    const double share = evidence_share();
    return share > 0 && share < 1 ? (of(batch, i) - share * batch[parts.back()][i]) / (1 - share) : of(batch, i);
  }
};

/// The result `groups`: what the graph of alike pairs says of a table that is deduplicated.
struct Groups {
  /// For each pair, the cosine of its records' lists of alike partners, each record being in its own list. Unset where
  /// groups are seldom larger than two, and between two tables.
  std::optional<Feature> shared = {};
  /// The share of closely alike pairs that are not a record's only one.
  double share = 0;
  std::size_t drawn_pairs = 0;  ///< Before any were added.
};

/// The result `estimate`: what the scoring has found out about the tables.
struct MatchEstimate {
  std::size_t pairs = 0;  ///< That were scored.
  /// Between tables: the records of the smaller that have a partner which is at least somewhat alike.
  std::size_t partnered = 0;
  /// Those are so few, and there are no vectors, that the tables may be in two languages.
  bool are_guesses = false;
  /// For a recall target: the pooled known matches' scores, each by a model that has not seen it, highest first.
  std::vector<float> held_out = {};
};

/// The result `weights`: the parts of each pair's log odds.
struct Weights {
  std::vector<std::string> names;  ///< `prior`, the columns, `context` and `answers`.
  float prior = 0;
  std::vector<Feature> of_columns = {};
  Feature context = {};
  std::optional<Feature> correction = {};  ///< What was learned from answers.
};

/// The result `budget`, where scores are probabilities.
struct Budget {
  double expected_matches = 0;  ///< In the pool, before the cut.
  bool has_cut = false;         ///< Whether pairs were dropped to keep to a number, and not for their score.
};

}  // namespace shallowblocker::scoring
