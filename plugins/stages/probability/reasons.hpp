#pragma once

#include <string>
#include <vector>

#include "inputs.hpp"
#include "network.hpp"

namespace shallowblocker::probability {

/// A correction takes log odds beyond these for these.
inline constexpr float widest_log_odds = 14;

/// What a correction can go by, for tables with these fields. The first two are 1 and the pair's log odds. Plans name
/// these, so a name must keep its meaning.
std::vector<std::string> correction_inputs(std::size_t fields);

/// As scoring::Weights::names.
std::vector<std::string> weight_names(std::span<const Field> fields);

/// The log odds of a pair of which nothing is known, if each record had one match.
float prior_weight(std::size_t rows);

/// A second look at pairs that have their log odds: for what answers can correct, and for what each column said.
class Reasons {
 public:
  /// `rows` are those of the larger of the whole tables.
  Reasons(Workspace& part, std::span<const Field> fields, const ScreenInputs& screen, const Networks& networks,
          std::size_t rows);

  [[nodiscard]] std::span<const Field> fields() const { return fields_; }
  [[nodiscard]] float prior() const { return prior_; }

  struct Wanted {
    bool inputs;
    bool weights;
  };
  /// Gets a position in the batch, a number for each of correction_inputs(), and one for each field. Those that are not
  /// wanted are empty. Called from many threads at once.
  using Visit = std::function<void(std::uint32_t i, std::span<const float> inputs, std::span<const float> weights)>;
  void visit(const PairBatch& batch, Feature log_odds, std::span<const std::uint32_t> positions, Wanted wanted,
             const Visit& visit) const;

 private:
  using PairInputs = std::array<float, pair_input_count>;

  [[nodiscard]] PairInputs inputs_of(const PairBatch& batch, std::size_t i, const Comparer::Compared& compared) const;
  [[nodiscard]] std::vector<float> weights_of(const PairBatch& batch, std::size_t i, const Comparer::Compared& compared,
                                              float by_network) const;

  std::span<const Field> fields_;
  float prior_;
  const ScreenInputs& screen_;
  const Networks& networks_;
  ColumnInputs columns_;
  Comparer comparer_;
  std::vector<MatchWeights> match_weights_;
};

}  // namespace shallowblocker::probability
