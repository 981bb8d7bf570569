#include "pair_features.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::scoring {
namespace {

/// Closely alike records share about this much where likeness is transitive.
constexpr double transitive = 0.8;
constexpr double weight_of_groups = 10;
constexpr double somewhat_alike = 0.3;
constexpr std::size_t enough_to_judge = 20;
constexpr double least_partnered = 0.2;
/// Totals are whole numbers.
constexpr double fixed_point = 1024;

}  // namespace

PairFeatures::PairFeatures(Candidates& pool, Similarity similarity, const std::optional<Groups>& groups)
    : similarity_(std::move(similarity)), groups_(groups.value_or(Groups())), deduplicating_(pool.deduplicating()) {
  const double temperature = similarity_.temperature;
  enum Total : std::uint8_t { ends, close, shared_by_close, with_partner, total_count };
  const float somewhat = similarity_.score_of(somewhat_alike);
  const Side smaller = pool.rows(Side::a) == pool.smaller_rows() ? Side::a : Side::b;
  const bool needs_best = !deduplicating_;
  const auto [values, totals] = pool.each_record(needs_best ? 2 : 1, total_count, [&](RecordPairs& record) {
    const PairBatch& batch = record.batch;
    double sum = 0;
    float best = 0;
    for (const std::size_t i : record.positions) {
      sum += batch.pair(i).score;
      best = std::max(best, batch.pair(i).score);
      // A pair of one table is counted at its first record, where the features are next to each other.
      if (groups_.shared && batch.pair(i).a == record.row && similarity_.of(batch, i) > closely_alike) {
        ++record.totals[close];
        record.totals[shared_by_close] += static_cast<std::int64_t>(batch[*groups_.shared][i] * fixed_point);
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
  estimate_.partnered = static_cast<std::size_t>(totals[with_partner]);
  estimate_.are_guesses =
      !deduplicating_ && !pool.searching() && !pool.has_vectors() && pool.smaller_rows() >= enough_to_judge &&
      static_cast<double>(estimate_.partnered) < least_partnered * static_cast<double>(pool.smaller_rows());
  if (totals[close] > 0) {
    const double shared =
        static_cast<double>(totals[shared_by_close]) / fixed_point / static_cast<double>(totals[close]);
    group_trust_ = groups_.share * std::min(shared / transitive, 1.0);
    preference_trust_.fill((1 - group_trust_) * (1 - group_trust_));
  }
  if (groups && deduplicating_) {
    pool.record("group_trust", group_trust_);
  }
  if (groups && !deduplicating_ && !pool.searching()) {
    count_suitors(pool);
  }
}

// A record's *suitors* are the other table's records whose best partner it is. If one table's records have many more
// than the other's, many records belong to one, and that one's preference among them means little.
void PairFeatures::count_suitors(Candidates& pool) {
  const float close = similarity_.score_of(closely_alike);
  enum Total : std::uint8_t { suitors, logarithms = suitors + 2, total_count = logarithms + 2 };
  const std::vector<std::int64_t> totals =
      pool.each_record(0, total_count,
                       [&](RecordPairs& record) {
                         const PairBatch& batch = record.batch;
                         const std::size_t side = record.side == Side::a ? 0 : 1;
                         std::int64_t own = 0;
                         for (const std::size_t i : record.positions) {
                           if (batch.pair(i).score > close) {
                             const double best = batch.value(best_, side == 0 ? Side::b : Side::a, i);
                             own += similarity_.of(batch, i) > best - 1e-4 ? 1 : 0;
                           }
                         }
                         if (own > 0) {
                           record.totals[suitors + side] += own;
                           record.totals[logarithms + side] +=
                               own * std::llround(portable_log(static_cast<double>(own)) * fixed_point);
                         }
                       })
          .totals;
  const auto typical = [&](std::size_t side) {
    return portable_exp(static_cast<double>(totals[logarithms + side]) / fixed_point /
                        static_cast<double>(std::max<std::int64_t>(totals[suitors + side], 1)));
  };
  for (std::size_t side = 0; side < preference_trust_.size(); ++side) {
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

}  // namespace shallowblocker::scoring
