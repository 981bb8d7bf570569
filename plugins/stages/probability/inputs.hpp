#pragma once

#include <array>
#include <string_view>

#include "comparer.hpp"
#include "log_odds.hpp"
#include "scoring/results.hpp"
#include "shallowblocker/stage.hpp"

// What the networks are told of a pair. None of it names a column, so one model serves every table. Training holds a
// network to rise with an input whose name starts with `+`, and to fall with one that starts with `-`. The model must
// be trained again after any change here.

namespace shallowblocker::probability {

inline constexpr std::array<std::string_view, 12> screen_names{
    "+text",    "+evidence",   "+beyond_chance", "+similarity", "+shared_partners", "+preferred",
    "+grouped", "+lower_lead", "+higher_lead",   "one_table",   "in_groups",        "evidence_share"};
/// The last two tell tables apart rather than pairs, so only the screen gets them.
inline constexpr std::size_t screen_inputs_for_pair = 10;

inline constexpr std::array<std::string_view, 48> column_names{"+odds",
                                                               "+odds_below",
                                                               "+odds_above",
                                                               "+weights_for",
                                                               "+weights_against",
                                                               "+own_odds",
                                                               "+fixed_weights",
                                                               "-fixed_conflicts",
                                                               "-fixed_typo",
                                                               "-number_conflicts",
                                                               "-text_difference",
                                                               "-contact_differences",
                                                               "-unexplained",
                                                               "-given_name",
                                                               "-birth_date",
                                                               "-sex",
                                                               "-identifier",
                                                               "-identifier_typo",
                                                               "-date",
                                                               "-numbers",
                                                               "-first_word",
                                                               "-name",
                                                               "-email",
                                                               "+equal_identifier",
                                                               "+equal_phone",
                                                               "+equal_birth_date",
                                                               "-code",
                                                               "-only_code",
                                                               "-telling_code",
                                                               "-rare_code_conflict",
                                                               "-rare_code_lacking",
                                                               "+shared_code",
                                                               "-conflicting_code",
                                                               "+alike",
                                                               "+equal",
                                                               "+agreeing",
                                                               "-unlike",
                                                               "+telling_alike",
                                                               "+telling_agrees",
                                                               "+first_view",
                                                               "+rarest_word",
                                                               "+shared_words",
                                                               "+less_covered",
                                                               "+more_covered",
                                                               "-fewer_apart",
                                                               "-more_apart",
                                                               "-commoner_apart",
                                                               "-rarer_apart"};

inline constexpr std::size_t pair_input_count = screen_inputs_for_pair + column_names.size();

/// What is known of every pooled pair.
class ScreenInputs {
 public:
  explicit ScreenInputs(Candidates& pool);

  [[nodiscard]] std::array<float, screen_names.size()> of(const PairBatch& batch, std::size_t i) const;
  /// Whether each record has many partners that are nearly the same as it is.
  [[nodiscard]] bool is_crowded(const PairBatch& batch, std::size_t i) const;
  /// The log odds that the score of `preference` stands for, where records come in groups.
  [[nodiscard]] float group_odds(const PairBatch& batch, std::size_t i) const;
  [[nodiscard]] bool has_groups() const { return groups_.shared.has_value(); }
  /// From 0 to 1: how far matches have equal values, which is when match weights mean what they say.
  [[nodiscard]] float exactness() const;
  [[nodiscard]] const scoring::Similarity& similarity() const { return similarity_; }

 private:
  scoring::Similarity similarity_;
  scoring::Groups groups_;
  bool deduplicating_;
  Feature lower_lead_;
  Feature higher_lead_;
  Feature crowded_;
};

/// The lead of a pair's value over that of a record's best other pair.
inline float lead_over(float own, double best, double second) {
  return own - static_cast<float>(own >= best ? second : best);
}

/// The first inputs of `column_names`, from the log odds by the match weights alone.
inline std::array<float, 3> odds_inputs(float odds, float exactness) {
  return {squashed(odds, 8), std::clamp(odds, -8.0F, 0.0F) / 2 * exactness,
          std::clamp(odds, 0.0F, 10.0F) / 3 * exactness};
}

/// All that ColumnInputs asks a workspace for.
std::vector<Tokenization> tokenizations_of(std::span<const Field> fields);

/// What the columns and the words say of the pairs that pass the screen.
class ColumnInputs {
 public:
  struct Said {
    std::array<float, column_names.size()> inputs;
    float odds;             ///< By the match weights alone, if each record had one match.
    float fixed_conflicts;  ///< How rare this pair's conflicts in fixed columns are among matches, as a logarithm.
  };

  /// `rows` are those of the larger of the whole tables.
  ColumnInputs(Workspace& part, std::span<const Field> fields, const ScreenInputs& screen, std::size_t rows);

  /// From many threads at once.
  [[nodiscard]] Said of(const PairBatch& batch, std::size_t i, const Comparer::Compared& compared) const;

 private:
  /// For each level, -ln of the share of pairs that are as unlike or more.
  using Surprises = std::array<float, std::tuple_size_v<Shares>>;
  struct Weighed {
    ColumnRole role;
    float weight;
    float rarity;
    MatchWeights match_weights;
    Surprises in_matches;
    Surprises among_alike;
  };

  const ScreenInputs& screen_;
  std::vector<Weighed> fields_;
  std::size_t most_telling_ = 0;
  float log_rows_;
  ByFrequency word_rarities_;  ///< 0 for a word that every record has, and 1 for one that only one has.
};

}  // namespace shallowblocker::probability
