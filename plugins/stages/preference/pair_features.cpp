#include "pair_features.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::scoring {
namespace {

/// Two records that share this much of their partners are counted as a match.
constexpr float likely_shared = 0.15F;
/// Closely alike records share about this much where likeness is transitive.
constexpr double transitive = 0.8;
constexpr double weight_of_groups = 10;
/// Between tables, a match is within this of the best pair of one of its records.
constexpr double near_the_best = 0.1;
constexpr double somewhat_alike = 0.3;
/// Totals are whole numbers.
constexpr double fixed_point = 1024;

}  // namespace

PairFeatures::PairFeatures(Candidates& pool, Similarity similarity, const std::optional<Groups>& groups,
                           bool needs_best)
    : similarity_(std::move(similarity)), groups_(groups.value_or(Groups())), deduplicating_(pool.deduplicating()) {
  const double temperature = similarity_.temperature;
  enum Total : std::uint8_t { ends, likely, close, shared_by_close, with_partner, total_count };
  const float somewhat = similarity_.score_of(somewhat_alike);
  const Side smaller = pool.rows(Side::a) == pool.smaller_rows() ? Side::a : Side::b;
  needs_best = needs_best || !deduplicating_;
  const auto [values, totals] = pool.each_record(needs_best ? 2 : 1, total_count, [&](RecordPairs& record) {
    const PairBatch& batch = record.batch;
    double sum = 0;
    float best = 0;
    for (const std::size_t i : record.positions) {
      sum += batch.pair(i).score;
      best = std::max(best, batch.pair(i).score);
      // A pair of one table is counted at its first record, where the features are next to each other.
      if (!deduplicating_ || batch.pair(i).a != record.row) {
        continue;
      }
      if (!groups_.shared) {
        record.totals[likely] += similarity_.is_likely(batch, i) ? 1 : 0;
        continue;
      }
      const float shared = batch[*groups_.shared][i];
      record.totals[likely] += shared > likely_shared ? 1 : 0;
      if (similarity_.of(batch, i) > closely_alike) {
        ++record.totals[close];
        record.totals[shared_by_close] += static_cast<std::int64_t>(shared * fixed_point);
      }
    }
    record.values[0] = sum > 0 ? 1 + temperature * portable_log(sum) : 0;
    if (needs_best) {
      record.values[1] = best > 0 ? 1 + temperature * portable_log(best) : 0;
    }
    record.totals[with_partner] += record.side == smaller && best >= somewhat ? 1 : 0;
    record.totals[ends] += std::ssize(record.positions);
  });
  soft_best_ = values.front();
  best_ = values.back();
  estimate_.pairs = static_cast<std::size_t>(totals[ends] / 2);
  estimate_.likely_matches = static_cast<double>(totals[likely]);
  estimate_.partnered = static_cast<std::size_t>(totals[with_partner]);
  if (similarity_.evidence) {
    estimate_.evidence_share = similarity_.evidence->share;
  }
  if (totals[close] > 0) {
    const double shared =
        static_cast<double>(totals[shared_by_close]) / fixed_point / static_cast<double>(totals[close]);
    group_trust_ = groups_.share * std::min(shared / transitive, 1.0);
    preference_trust_.fill((1 - group_trust_) * (1 - group_trust_));
  }
  if (groups && deduplicating_) {
    pool.record("group_trust", group_trust_);
  }
  if (!deduplicating_ && !pool.searching()) {
    count_between_tables(pool, groups.has_value());
  }
}

// A record's *suitors* are the other table's records whose best partner it is. If one table's records have many more
// than the other's, many records belong to one, and that one's preference among them means little.
void PairFeatures::count_between_tables(Candidates& pool, bool allows_groups) {
  const float close = similarity_.score_of(closely_alike);
  enum Total : std::uint8_t { likely, suitors, logarithms = suitors + 2, total_count = logarithms + 2 };
  const std::vector<std::int64_t> totals =
      pool.each_record(0, total_count,
                       [&](RecordPairs& record) {
                         const PairBatch& batch = record.batch;
                         const std::size_t side = record.side == Side::a ? 0 : 1;
                         std::int64_t own = 0;
                         for (const std::size_t i : record.positions) {
                           if (batch.pair(i).score > close) {
                             const double alike = similarity_.of(batch, i);
                             const std::array best{batch.value(best_, Side::a, i), batch.value(best_, Side::b, i)};
                             own += alike > best[1 - side] - 1e-4 ? 1 : 0;
                             const bool counts = side == 0 && alike > std::ranges::min(best) - near_the_best;
                             record.totals[likely] += counts && similarity_.is_likely(batch, i) ? 1 : 0;
                           }
                         }
                         if (own > 0) {
                           record.totals[suitors + side] += own;
                           record.totals[logarithms + side] +=
                               own * std::llround(portable_log(static_cast<double>(own)) * fixed_point);
                         }
                       })
          .totals;
  estimate_.likely_matches = static_cast<double>(totals[likely]);
  const auto typical = [&](std::size_t side) {
    return portable_exp(static_cast<double>(totals[logarithms + side]) / fixed_point /
                        static_cast<double>(std::max<std::int64_t>(totals[suitors + side], 1)));
  };
  for (std::size_t side = 0; allows_groups && side < preference_trust_.size(); ++side) {
    // The smaller table's preference also spreads the budget over its records, so it takes more to set that aside.
    const bool is_smaller = pool.rows(side == 0 ? Side::a : Side::b) == pool.smaller_rows();
    const double ratio = std::min((is_smaller ? 8 : 2) * typical(1 - side) / typical(side), 1.0);
    preference_trust_[side] = ratio * ratio;
  }
}

void PairFeatures::read(const PairBatch& batch, std::size_t i, std::span<double> features) const {
  const std::span<const Feature> parts = similarity_.parts;
  const std::size_t last = features.size() - 1;
  batch.fetch_ahead(soft_best_, i);
  for (std::size_t part = 0; part < parts.size(); ++part) {
    features[part] = batch[parts[part]][i];
  }
  if (groups_.shared) {
    features[last - 2] = batch[*groups_.shared][i];
  }
  const double mean = similarity_.of(batch, i);
  const double of_a = std::min(mean - batch.value(soft_best_, Side::a, i), 0.0);
  const double of_b = std::min(mean - batch.value(soft_best_, Side::b, i), 0.0);
  // In one table, which of the two is `a` means nothing; which of them prefers the other more does.
  features[last - 1] = deduplicating_ ? std::max(of_a, of_b) : of_a;
  features[last] = deduplicating_ ? std::min(of_a, of_b) : of_b;
}

std::vector<double> PairFeatures::plain_coefficients(double preference) const {
  std::vector<double> coefficients = similarity_.weights;
  const double of_groups = weight_of_groups * group_trust_;
  if (groups_.shared) {
    coefficients.push_back(of_groups);
  }
  for (const double trust : preference_trust_) {
    coefficients.push_back(preference * trust);
  }
  std::ranges::for_each(coefficients, [&](double& coefficient) { coefficient /= 1 + of_groups; });
  return coefficients;
}

float PairFeatures::score(std::span<const double> features, std::span<const double> coefficients) const {
  const double excess = std::inner_product(features.begin(), features.end(), coefficients.begin(), 0.0) - 1;
  // Evidence can exceed 1, so with it the curve bends over, and reaches 1 only in the limit.
  if (similarity_.evidence && excess > -std::numbers::ln2) {
    return static_cast<float>(1 - portable_exp(-excess) / 4);
  }
  return static_cast<float>(portable_exp(std::min(excess, 0.0)));
}

// The more of the similarity is the columns' evidence, the more surely a low one means no match. But two records that
// both have matches may be in the parts of one group.
bool PairFeatures::is_plausible(const PairBatch& batch, std::size_t i) const {
  if (similarity_.of(batch, i) >= similarity_.evidence_share() * similarity_.evidence_share()) {
    return true;
  }
  return groups_.shared && (batch[*groups_.shared][i] > likely_shared / 2 ||
                            std::min(batch.value(best_, Side::a, i), batch.value(best_, Side::b, i)) > closely_alike);
}

}  // namespace shallowblocker::scoring
