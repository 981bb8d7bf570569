#include "context.hpp"

#include <algorithm>
#include <numeric>

namespace shallowblocker::probability {
namespace {

using Curve = Context::Curve;
constexpr std::size_t steps = Context::steps;
constexpr float widest = 16;
constexpr float no_rival = -10;
/// Totals are whole numbers.
constexpr double one = 1U << 20U;

float bounded(float log_odds) { return std::clamp(log_odds, -widest, widest); }
std::size_t step_of(float log_odds) {
  return std::min(static_cast<std::size_t>((bounded(log_odds) + widest) * 4), steps - 1);
}
double middle_of(std::size_t step) { return static_cast<double>(step) / 4 - widest + 0.125; }

/// The logarithm of the matches for a record, at most 1, by expectation-maximisation.
float fit_prior(const Curve& pairs, double rows, int rounds) {
  double prior = 0;
  for (int round = 0; round < rounds; ++round) {
    double matches = 1;
    for (std::size_t step = 0; step < steps; ++step) {
      matches += pairs[step] * probability_of(middle_of(step) + prior);
    }
    prior = portable_log(std::min(matches / rows, 1.0));
  }
  return static_cast<float>(prior);
}

float mean_of_matches(const Curve& pairs, float prior) {
  double sum = 0;
  double matches = 1;
  for (std::size_t step = 0; step < steps; ++step) {
    const double expected = pairs[step] * probability_of(middle_of(step) + prior);
    sum += expected * (middle_of(step) + prior);
    matches += expected;
  }
  return static_cast<float>(sum / matches);
}

/// By a bell curve of two steps.
Curve smoothed(const Curve& counts) {
  constexpr std::size_t reach = 8;
  Curve smooth{};
  double total = 0;
  for (std::size_t tap = 0; tap <= 2 * reach; ++tap) {
    const double distance = static_cast<double>(tap) - reach;
    const double weight = portable_exp(-distance * distance / 8);
    total += weight;
    for (std::size_t step = 0; step < steps; ++step) {
      smooth[step] += weight * counts[std::clamp(step + tap, reach, steps - 1 + reach) - reach];
    }
  }
  std::ranges::for_each(smooth, [&](double& count) { count /= total; });
  return smooth;
}

}  // namespace

Context::Context(Candidates& pool, const Compared& compared, const ScreenInputs& screen)
    : compared_(compared), screen_(screen), deduplicating_(pool.deduplicating()) {
  constexpr std::size_t in_crowds = 2 * steps;
  const auto [values, totals] = pool.each_record(2, in_crowds + 2, [&](RecordPairs& record) {
    record.fetch_ahead(compared.log_odds);
    float best = -2 * widest;
    float second = best;
    bool is_in_crowd = false;
    for (const std::size_t i : record.positions) {
      const float log_odds = record.batch[compared.log_odds][i];
      is_in_crowd = is_in_crowd || std::isinf(log_odds);
      if (!std::isfinite(log_odds)) {
        continue;
      }
      second = std::max(second, std::min(best, bounded(log_odds)));
      best = std::max(best, bounded(log_odds));
      if (record.end(i) == Side::a) {
        ++record.totals[step_of(log_odds)];
        ++record.totals[steps + step_of(record.batch[compared.odds][i])];
      }
    }
    record.values[0] = best;
    record.values[1] = second;
    record.totals[in_crowds + (record.side == Side::a ? 0 : 1)] += is_in_crowd ? 1 : 0;
  });
  best_ = values[0];
  second_ = values[1];
  for (std::size_t side = 0; side < rows_.size(); ++side) {
    const auto left_out = static_cast<double>(totals[in_crowds + (deduplicating_ ? 0 : side)]);
    rows_[side] = std::max(static_cast<double>(pool.facts().rows[side]) - left_out, 1.0);
  }
  std::array<Curve, 2> curves{};
  for (std::size_t i = 0; i < in_crowds; ++i) {
    curves[i / steps][i % steps] = static_cast<double>(totals[i]);
  }
  prior_ = fit_prior(curves[0], std::ranges::min(rows_), 6);
  prior_by_weights_ = fit_prior(curves[1], std::ranges::min(rows_), 8);
  typical_by_weights_ = mean_of_matches(curves[1], prior_by_weights_);
  find_cut(curves[0]);
  count_matches(pool);
}

// Matches part from strangers where few pairs lie beside the many above: at a low *hazard*, the density over the number
// of pairs from there up. The cut is a mean over all such places, so that it moves little if the table changes little.
void Context::find_cut(const Curve& pairs) {
  constexpr std::size_t near = 12;
  constexpr double least_hazard = 0.03;  // Or the empty stretch below all pairs would win in a large table.
  const Curve density = smoothed(pairs);
  Curve above{};
  std::partial_sum(pairs.rbegin(), pairs.rend(), above.rbegin());
  Curve hazard{};
  Curve cost{};
  for (std::size_t step = 0; step < steps; ++step) {
    const double log_odds = middle_of(step) + prior_;
    hazard[step] = portable_log((4 * density[step] + 1) / (above[step] + 5) + least_hazard);
    // A cut belongs near even odds, and below nearly all pairs only if those are likely.
    cost[step] = hazard[step] + 0.03 * log_odds * log_odds +
                 (above[step] > 0.9 * above[0] ? std::clamp(-1 - log_odds, 0.0, 3.0) : 0);
  }
  const double least = std::ranges::min(cost);
  double total = 0;
  double cut = 0;
  double depth = 0;
  for (std::size_t step = 0; step < steps; ++step) {
    const double weight = portable_exp(std::max((least - cost[step]) / 0.3, -100.0));
    total += weight;
    cut += weight * (middle_of(step) + prior_);
    depth += weight * hazard[step];
    const double* const here = &hazard[step];
    const std::array inputs{*here, *std::min_element(here - std::min(step, near), here + 1),
                            *std::min_element(here, here + std::min(near + 1, steps - step)),
                            portable_log((above[step] + 3) / std::ranges::min(rows_))};
    std::ranges::transform(inputs, at_step_[step].begin(), [](double input) { return static_cast<float>(input / 2); });
  }
  cut_ = static_cast<float>(cut / total);
  depth_ = static_cast<float>(depth / total);
}

void Context::count_matches(Candidates& pool) {
  enum Total : std::uint8_t { matched, squares, fourths, crowding, for_a_side };
  const auto [values, totals] = pool.each_record(1, 2 * for_a_side, [&](RecordPairs& record) {
    record.fetch_ahead(compared_.log_odds);
    double best = 0;
    for (const std::size_t i : record.positions) {
      if (const float log_odds = record.batch[compared_.log_odds][i]; std::isfinite(log_odds)) {
        const double chance = quick_probability_of(bounded(log_odds) + prior_ - cut_);
        record.values[0] += chance;
        best = std::max(best, chance);
      }
    }
    const std::array added{best, best * best, best * best * best * best,
                           record.values[0] > 1 ? best * best * portable_log(record.values[0]) : 0};
    for (std::size_t total = 0; total < added.size(); ++total) {
      record.totals[(record.side == Side::a ? 0 : for_a_side) + total] += std::llround(added[total] * one);
    }
  });
  matches_ = values.front();
  const auto of = [&, &sums = totals](Total total, std::size_t side) {
    return static_cast<double>(sums[(deduplicating_ ? 0 : side) * for_a_side + total]) / one;
  };
  const auto crowd = [&](std::size_t side) {
    return squashed(static_cast<float>(of(crowding, side) / (of(squares, side) + 5)), 1);
  };
  const auto log_share = [&](Total total) {
    return static_cast<float>(
        portable_log(std::max((of(total, 0) + 1) / (rows_[0] + 5), (of(total, 1) + 1) / (rows_[1] + 5))));
  };
  const double sides = deduplicating_ ? 2 : 1;
  const double sharpness =
      ((of(squares, 0) + of(squares, 1)) / sides + 2) / ((of(matched, 0) + of(matched, 1)) / sides + 4);
  b_first_ = crowd(0) > crowd(1);
  of_table_ = {std::min(crowd(0), crowd(1)), std::max(crowd(0), crowd(1)), log_share(matched) / 2,
               log_share(fourths) / 2, static_cast<float>(3 * sharpness)};
}

float Context::above_cut(const PairBatch& batch, std::size_t i) const {
  return std::clamp(bounded(batch[compared_.log_odds][i]) + prior_ - cut_, -12.0F, 12.0F);
}

// The more matches the weights find, the likelier it is that they are misled by columns that go together.
float Context::beyond_doubt(const PairBatch& batch, std::size_t i) const {
  const float margin = std::max(3.5F + 0.7F * prior_by_weights_, 0.8F);
  const float both = std::min(batch[compared_.log_odds][i] - margin, by_weights(batch, i));
  return both > 0 ? both : 3 * both;
}

// Where matches have far more in their favour as a rule, the pairs that only just reach even odds are mostly namesakes.
float Context::beyond_chance(const PairBatch& batch, std::size_t i, float exactness) const {
  const float slack = 6 * std::max(prior_by_weights_ + 2, 0.0F) + 30 * (1 - exactness);
  return by_weights(batch, i) + slack - std::clamp((typical_by_weights_ - 4) / 2, 0.0F, 2.5F);
}

float Context::by_weights(const PairBatch& batch, std::size_t i) const {
  return bounded(batch[compared_.odds][i]) + prior_by_weights_;
}

void Context::fetch_ahead(const PairBatch& batch, std::size_t i) const {
  for (const RecordValue value : {best_, second_, matches_}) {
    batch.fetch_ahead(value, i);
  }
}

std::array<float, table_input_count> Context::inputs(const PairBatch& batch, std::size_t i) const {
  struct End {
    float lead;
    float other_matches;
    float rival;
  };
  fetch_ahead(batch, i);
  const float own = bounded(batch[compared_.log_odds][i]);
  const float log_odds = own + prior_;
  const double chance = quick_probability_of(log_odds - cut_);
  const auto at = [&](Side end) {
    const double best = batch.value(best_, end, i);
    const float rival =
        std::max(static_cast<float>(own >= best ? batch.value(second_, end, i) : best) + prior_, no_rival);
    return End{squashed(log_odds - rival, 3),
               quick_log(static_cast<float>(1 + std::max(batch.value(matches_, end, i) - chance, 0.0))),
               2 * quick_probability_of(rival)};
  };
  End first = at(Side::a);
  End second = at(Side::b);
  if (deduplicating_ ? first.lead > second.lead : b_first_) {
    std::swap(first, second);
  }
  const float in_one = deduplicating_ ? 1 : 0;
  const float odds = batch[compared_.odds][i];
  const auto screen = screen_.of(batch, i);

  std::array<float, table_input_count> all{};
  float* next = all.data();
  const auto add = [&](const auto& some) { next = std::ranges::copy(some, next).out; };
  add(std::span(screen).subspan(3, 7));
  add(odds_inputs(odds, screen_.exactness()));
  add(std::array{squashed(batch[compared_.fixed_conflicts][i], 4), log_odds / 3, squashed(log_odds - cut_, 3),
                 prior_ / 2, depth_ / 2, squashed(by_weights(batch, i), 3), prior_by_weights_ / 2});
  add(at_step_[step_of(own)]);
  add(std::array{first.lead * (1 - in_one), second.lead * (1 - in_one), first.lead * in_one, second.lead * in_one,
                 first.other_matches, second.other_matches, first.rival, second.rival});
  add(of_table_);
  return all;
}

}  // namespace shallowblocker::probability
