#include "estimators/likely_matches.hpp"

#include <algorithm>
#include <utility>

#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::estimators {
namespace {

/// A pair that stands out only among poor ones is seldom a match, and in a large group no pair stands out.
constexpr double least_to_stand_out = 0.5;
constexpr double close_share = 0.75;
constexpr std::uint32_t partners_in_a_group = 10;
/// The values of a large group are common, so its match weights are low. Namesakes share fewer tokens than this.
constexpr std::uint32_t tokens_of_near_copies = 6;
/// The columns are trusted alone if a typical match has these log odds and they have this share in a pair's similarity,
/// or with any share if it has the higher ones.
constexpr double trusted_share = 0.4;
constexpr double trusted_log_odds = 2;
constexpr double log_odds_beyond_doubt = 6;
constexpr double surest_log_odds = 14;

std::uint32_t count_shared(std::span<const Token> x, std::span<const Token> y) {
  std::uint32_t shared = 0;
  for (std::size_t i = 0, j = 0; i < x.size() && j < y.size();) {
    const Token one = x[i];
    const Token other = y[j];
    shared += one == other ? 1 : 0;
    i += one <= other ? 1 : 0;
    j += other <= one ? 1 : 0;
  }
  return shared;
}

/// What the columns make of the pairs.
struct ByColumns {
  std::vector<double> chances;
  double for_a_query = 1;  ///< Matches, by expectation-maximisation in which doubtful pairs count little.
  double typical_log_odds = 0;

  ByColumns(std::span<const float> evidence, double records, double queries) : chances(evidence.size()) {
    std::vector<double> odds(evidence.size());
    std::ranges::transform(evidence, odds.begin(),
                           [&](float each) { return portable_exp(std::min(each, 99.0F)) / records; });
    for (int round = 0; round < 6; ++round) {
      double matches = 1;
      for (std::size_t i = 0; i < odds.size(); ++i) {
        chances[i] = for_a_query * odds[i] / (1 + for_a_query * odds[i]);
        matches += chances[i] * chances[i];
      }
      for_a_query = matches / queries;
    }
    const double log_prior = portable_log(for_a_query / records);
    double all = 1e-9;
    for (std::size_t i = 0; i < odds.size(); ++i) {
      typical_log_odds += chances[i] * std::min(evidence[i] + log_prior, surest_log_odds);
      all += chances[i];
    }
    typical_log_odds /= all;
  }
};

}  // namespace

LikelyMatches::LikelyMatches(Workspace& workspace, Direction direction, std::vector<Row> queries)
    : workspace_(workspace), direction_(direction), queries_(std::move(queries)) {}

void LikelyMatches::add(const Neighbours& found, const View& view, std::uint64_t depth) {
  const TokenSets sets = workspace_.token_sets(view.tokenization, view.weighting, query_side(direction_), Role::query);
  const TokenCounts records = workspace_.token_counts(view.tokenization, index_side(direction_));
  const auto measure = workspace_.plugin<Measure>(view.measure);

  const ListsByKey<std::size_t> known(on_this_thread, queries_.size(), [&](const auto& add) {
    std::ranges::for_each(pairs_, [&](const Nearest& pair) { add(pair.query, pair.record); });
  });
  first_view_ = first_view_ == nullptr ? &view : first_view_;
  const bool is_first_view = &view == first_view_;
  Pairs added;
  for (std::size_t i = 0; i < queries_.size(); ++i) {
    const Row query = queries_[i];
    const std::span<const Hit> hits = found.of(i);
    const double copy = score_of_copy({sets, *measure, queries_}, query);
    for (std::uint32_t place = 0; place < hits.size(); ++place) {
      const auto [record, score] = hits[place];
      if (std::ranges::count(known.of(i), record) > 0) {
        continue;
      }
      const double share = score / copy;
      pairs_.push_back({static_cast<std::uint32_t>(i), record, place, static_cast<float>(share),
                        is_first_view ? count_shared(sets.tokens_of(query), records.tokens_of(record)) : 0,
                        stands_out(score, hits.size() == depth ? hits.back().score : 0, copy)});
      added.push_back(direction_ == Direction::ab ? Pair{query, record, score} : Pair{record, query, score});
    }
  }
  learn_from(std::move(added));
  give_chances();
}

void LikelyMatches::learn_from(Pairs added) {
  if (fit_) {
    fit_->add(added);
  } else if (!sample_ && !added.empty()) {
    sample_ = std::make_unique<columns::Sample>(workspace_, query_side(direction_), queries_, std::move(added));
    fields_ = columns::find_fields(workspace_, *sample_, workspace_.all_rows());
    if (fields_.all.size() > 1 && !fields_.values_wander) {
      fit_ = std::make_unique<columns::Fit>(
          workspace_, fields_, *sample_,
          static_cast<double>(std::max(workspace_.rows(Side::a), workspace_.rows(Side::b))));
    }
  }
}

void LikelyMatches::give_chances() {
  const std::vector<float> no_evidence(fit_ ? 0 : pairs_.size(), -99);
  const ByColumns by_columns(fit_ ? fit_->evidence() : no_evidence,
                             static_cast<double>(workspace_.rows(index_side(direction_))),
                             static_cast<double>(queries_.size()));
  const bool is_trusted = fit_ && by_columns.typical_log_odds >=
                                      (fit_->share() >= trusted_share ? trusted_log_odds : log_odds_beyond_doubt);
  std::vector<double> sure_matches(queries_.size());
  std::vector<bool> is_in_group(queries_.size());
  for (std::size_t i = 0; i < pairs_.size(); ++i) {
    sure_matches[pairs_[i].query] += by_columns.chances[i] > sure ? 1 : 0;
    if (workspace_.deduplicating() && pairs_[i].place >= partners_in_a_group &&
        pairs_[i].share_of_copy >= close_share) {
      is_in_group[pairs_[i].query] = true;
    }
  }
  // Doubtful pairs are mostly strangers: the more so the rarer matches are, and all where a query has its matches.
  const double power = std::clamp(1 / by_columns.for_a_query, 2.0, 12.0);
  expected_ = 0;
  for (std::size_t i = 0; i < pairs_.size(); ++i) {
    Nearest& pair = pairs_[i];
    const double chance = by_columns.chances[i];
    const bool is_close = pair.share_of_copy >= close_share;
    if (!is_trusted) {
      // Outside a group, a record's later hits are less often its matches than its first, however alike they are.
      const bool is_alike = is_close || (pair.stands_out && pair.share_of_copy >= least_to_stand_out);
      const bool are_namesakes = fit_ && is_in_group[pair.query] && pair.shared_tokens < tokens_of_near_copies;
      const double by_text = is_in_group[pair.query] ? 1 : 1.0 / (1 + pair.place);
      pair.chance = std::max(is_alike && !are_namesakes ? by_text : 0, chance * chance);
    } else if (is_close && pair.shared_tokens >= tokens_of_near_copies) {
      pair.chance = 1;
    } else {
      const bool is_spare = chance <= sure && sure_matches[pair.query] > 0.8 * by_columns.for_a_query;
      pair.chance = is_spare || chance < 0.01 ? 0 : portable_exp(power * portable_log(chance));
    }
    expected_ += pair.chance;
  }
}

}  // namespace shallowblocker::estimators
