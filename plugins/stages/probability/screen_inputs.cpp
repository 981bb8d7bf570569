#include <algorithm>

#include "inputs.hpp"

namespace shallowblocker::probability {
namespace {

constexpr float nearly_the_same = 0.6F;
constexpr int crowd = 15;
/// Where records come in groups, the score of `preference` parts matches from the rest at about this.
constexpr float grouped_from = 0.55F;

}  // namespace

ScreenInputs::ScreenInputs(Candidates& pool)
    : similarity_(pool.require<scoring::Similarity>("similarity")),
      groups_(pool.read<scoring::Groups>("groups").value_or(scoring::Groups())),
      deduplicating_(pool.deduplicating()),
      lower_lead_(pool.feature("lower_lead")),
      higher_lead_(pool.feature("higher_lead")),
      crowded_(pool.feature("crowded")) {
  const bool searching = pool.searching();
  const auto find_best = [&](RecordPairs& record) {
    similarity_.fetch_ahead(record);
    float best = 1e-9F;
    float second = 0;
    int close = 0;
    for (const std::size_t i : record.positions) {
      const auto alike = static_cast<float>(similarity_.of(record.batch, i));
      second = std::max(second, std::min(best, alike));
      best = std::max(best, alike);
      close += alike > nearly_the_same ? 1 : 0;
    }
    record.values[0] = close >= crowd ? -best : best;  // The sign saves a third value.
    record.values[1] = second;
  };
  const std::vector<RecordValue> values = pool.each_record(2, 0, find_best).values;
  pool.each_pair([&, best = values[0], second = values[1]](PairBatch& batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      batch.fetch_ahead(best, i);
      batch.fetch_ahead(second, i);
      const auto alike = static_cast<float>(similarity_.of(batch, i));
      const auto lead_at = [&](Side end) {
        return 3 * std::clamp(lead_over(alike, std::abs(batch.value(best, end, i)), batch.value(second, end, i)), -0.5F,
                              0.5F);
      };
      const float of_a = lead_at(Side::a);
      const float of_b = searching ? of_a : lead_at(Side::b);  // A stored record's other partners are not known.
      const bool is_crowded = batch.value(best, Side::a, i) < 0 && batch.value(best, Side::b, i) < 0;
      batch[lower_lead_][i] = std::min(of_a, of_b);
      batch[higher_lead_][i] = std::max(of_a, of_b);
      batch[crowded_][i] = is_crowded ? 1 : 0;
    }
  });
  pool.forget_values();
}

std::array<float, screen_names.size()> ScreenInputs::of(const PairBatch& batch, std::size_t i) const {
  const auto alike = static_cast<float>(similarity_.of(batch, i));
  const auto share = static_cast<float>(similarity_.evidence_share());
  const float evidence = similarity_.has_evidence ? batch[similarity_.parts.back()][i] : 0;
  const float beyond_chance =
      similarity_.has_evidence && similarity_.evidence
          ? std::clamp(evidence - static_cast<float>(similarity_.evidence->likely_from), -1.0F, 1.0F)
          : 0;
  const float score = batch.pair(i).score;
  return {2 * static_cast<float>(similarity_.of_records(batch, i)),
          evidence,
          beyond_chance,
          2 * alike,
          groups_.shared ? 2 * batch[*groups_.shared][i] : 0,
          groups_.shared ? 0 : 3 * (score - 0.45F),
          groups_.shared ? 6 * (score - grouped_from) : 0,
          batch[lower_lead_][i],
          batch[higher_lead_][i],
          deduplicating_ ? 1.0F : 0,
          static_cast<float>(groups_.share),
          2 * share};
}

bool ScreenInputs::is_crowded(const PairBatch& batch, std::size_t i) const { return batch[crowded_][i] > 0; }

float ScreenInputs::group_odds(const PairBatch& batch, std::size_t i) const {
  const float lead = batch.pair(i).score - grouped_from;
  return std::min(20 * lead, 50 * lead + 3);  // Records that share no partner lie about 0.2 below.
}

float ScreenInputs::exactness() const {
  return std::clamp(static_cast<float>(similarity_.evidence_share() - 0.35) / 0.2F, 0.0F, 1.0F);
}

}  // namespace shallowblocker::probability
