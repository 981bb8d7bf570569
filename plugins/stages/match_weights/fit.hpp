#pragma once

#include <array>
#include <span>
#include <vector>

#include "fields.hpp"
#include "reading.hpp"

// Fellegi and Sunter's model of record linkage (1969), learned without labels.

namespace shallowblocker::columns {

/// What is learned of one field.
struct Finding {
  FieldWeights weights;
  double close = 0;    ///< The share of matches whose values are nearly equal, or equal.
  double present = 0;  ///< The share of matches with a value on both sides.
  double rarity = 0;   ///< As Reader's, times the weight.
};

class Fit {
 public:
  /// `rows` are those of the larger of the whole tables. Reads the sample's pairs, and learns from them.
  Fit(Workspace& workspace, const Fields& fields, const Sample& sample, double rows);

  /// Learns again, with these further pairs of the sample's queries.
  void add(std::span<const Pair> pairs);

  [[nodiscard]] const std::vector<Finding>& findings() const { return findings_; }
  /// What the columns count beside the whole record. They deserve trust where matches have equal values in them, as
  /// people do. Where they are only alike, as in the titles of products, the whole record does as well and is safer.
  [[nodiscard]] double share() const;
  /// Whether there were too few known matches to learn from.
  [[nodiscard]] bool is_guess() const;
  /// The evidence of all fields for each pair: the sample's, and then the further ones.
  [[nodiscard]] const std::vector<float>& evidence() const { return evidence_; }

  /// Of pairs, by their likeness: one for each of `steps`, and the last for equal values.
  using Shares = std::array<double, steps.size() + 1>;

 private:
  struct Observed {
    std::vector<Reading> pairs;
    std::vector<float> evidence;
    Shares u_probability{};
    Shares known{};  ///< Counts, among the known matches.
    Shares m_probability{};
    double filled = 0;
  };

  /// For each field.
  [[nodiscard]] std::vector<std::vector<Reading>> read(std::span<const Pair> pairs);
  void learn();
  void weigh();
  [[nodiscard]] Shares guess_matches(const Observed& field) const;
  /// How likely each pair is to be a match, without a field's own evidence if `own` has any.
  [[nodiscard]] std::vector<double> chances(std::span<const float> own) const;
  /// What each pair counts: the doubtful ones little, and no query's more than 1 together.
  [[nodiscard]] std::vector<double> influences_of(std::span<const double> chances) const;

  Workspace& workspace_;
  const Fields& fields_;
  const Sample& sample_;
  double odds_against_;
  std::vector<std::size_t> query_of_;
  std::vector<Observed> observed_;
  std::vector<Finding> findings_;
  std::vector<float> evidence_;
};

}  // namespace shallowblocker::columns
