#pragma once

#include <optional>

#include "correction.hpp"
#include "reasons.hpp"
#include "regression.hpp"
#include "shallowblocker/review.hpp"

namespace shallowblocker::probability {

/// A sample of the pairs at every level of probability, and those that have a label, with all that is needed to learn
/// from labels and to ask for more.
class Doubts final : public Questioner {
 public:
  /// `positions` are those of the pairs that a correction applies to, rising.
  Doubts(Workspace& workspace, const PairBatch& batch, Feature log_odds, std::span<const std::uint32_t> positions,
         const Reasons& reasons);

  /// From these answers, and from known matches that came with pairs that are none. Unset if no such pair is here.
  [[nodiscard]] std::optional<Correction> correction(const Answers& answers) const;

  [[nodiscard]] Round ask(const Answers& answers, std::span<const Pair> skipped, std::size_t count) const override;
  [[nodiscard]] std::span<const LikeColumns> like_columns() const override { return like_columns_; }

 private:
  struct Entry {
    double stands_for = 0;  ///< Pairs of the pool. It is 0 for one that is here only for its label.
    std::vector<float> inputs = {};
    std::vector<float> weights = {};  ///< Of each field.
  };

  void find_scales();
  [[nodiscard]] std::vector<double> scaled(const Entry& entry) const;
  [[nodiscard]] std::vector<Example> examples(const Answers& answers) const;
  [[nodiscard]] Correction unscaled(std::span<const double> weights) const;
  void explain(std::size_t position, float correction, Explanation& into) const;

  std::uint64_t seed_;
  std::size_t fields_;
  std::vector<std::string> weight_names_;
  float prior_;
  std::vector<LikeColumns> like_columns_;
  Pairs known_matches_;
  Pairs known_others_;
  Pairs pairs_;  ///< Sorted by (a, b), with the log odds as the score.
  std::vector<Entry> entries_;
  std::vector<double> centres_;  ///< Of each input.
  std::vector<double> scales_;
};

}  // namespace shallowblocker::probability
