#include "reading.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/row_groups.hpp"

namespace shallowblocker::columns {
namespace {

constexpr float most_if_unequal = 0.95F;
constexpr std::uint32_t tabled_counts = 2048;

// A value has at most 8 MiB, and no memory holds more entries.
constexpr std::uint64_t length_mask = (std::uint64_t{1} << 26U) - 1;
constexpr std::uint64_t begin_mask = (std::uint64_t{1} << 38U) - 1;
/// Fewer rows fit the cache as they are.
constexpr std::size_t least_shared_rows = 20000;
constexpr std::size_t most_shared_values = 32768;
constexpr Row no_row = std::numeric_limits<Row>::max();

double mean_rarity(const TokenStatistics& values) {
  double sum = 0;
  const auto filled = static_cast<double>(values.records_with_tokens);
  for (auto run = values.frequency.begin(); run != values.frequency.end();) {
    const auto end = std::upper_bound(run, values.frequency.end(), *run);
    sum += static_cast<double>(end - run) * *run * portable_log(filled / *run);
    run = end;
  }
  return sum / std::max(filled, 1.0);
}

}  // namespace

Reader::Reader(const Field& field, Workspace& whole, Workspace& part, std::span<const std::vector<Row>> rows)
    : cells_(whole.deduplicating() ? 1 : 2), scratches_(worker_count()) {
  const Tokenization values = tokenizer_for({field}, true);
  const TokenStatistics statistics = whole.token_statistics(values);
  filled_ = static_cast<double>(statistics.records_with_tokens);
  rarity_ = mean_rarity(statistics);
  const auto common = std::ranges::upper_bound(statistics.frequency, 2U);
  first_common_ = static_cast<Token>(common - statistics.frequency.begin());
  others_.push_back(1);
  std::transform(common, statistics.frequency.end(), std::back_inserter(others_), [](auto count) { return count - 1; });
  // Each grid says as much of a distance as any other, however full its squares are.
  const Value weighting = Value::text(field.type == "number" || field.type == "point" ? "binary" : "tfidf");
  for (std::size_t table = 0; table < cells_.size(); ++table) {
    const Side side = table == 0 ? Side::a : Side::b;
    const TokenCounts value = whole.token_counts(values, side);
    const TokenSets& sets = sets_.at(table) = part.token_sets(tokenizer_for({field}), weighting, side, Role::query);
    cells_[table].resize(sets.rows());
    parallel_for(sets.rows(), 8192, [&](const Chunk& chunk) {
      for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
        const std::span<const Token> own = value.tokens_of(rows.empty() ? row : rows[table][row]);
        cells_[table][row] = {sets.offsets[row] & begin_mask, (own.empty() ? 0 : sets.length(row)) & length_mask,
                              static_cast<float>(set_size(Combine::product, sets.values_of(row))),
                              own.empty() ? 0 : own.front()};
      }
    });
  }
  if (cells_.back().size() >= least_shared_rows) {
    share_entries();
  }
}

void Reader::share_entries() {
  const TokenSets& sets = sets_.at(cells_.size() - 1);
  const std::size_t end = first_common_ + others_.size() - 1;
  const std::size_t first = end - std::min(others_.size() - 1, most_shared_values);
  std::vector<std::vector<Row>> holders(worker_count(), std::vector<Row>(end - first, no_row));
  parallel_for(sets.rows(), 8192, [&](const Chunk& chunk) {
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      if (Cell& cell = cells_.back()[row]; cell.length > 0 && cell.value >= first) {
        Row& holder = holders[chunk.worker][cell.value - first];
        holder = holder == no_row ? row : holder;
        // Equal values may be split into words in different ways.
        cell.begin = sets.offsets[identical_sets(sets, holder, row) ? holder : row] & begin_mask;
      }
    }
  });
}

void Reader::read(std::span<const Pair> pairs, std::size_t worker, std::span<Reading> out) {
  constexpr std::size_t ahead = 48;
  const std::span<const Cell> of_a = cells_.front();
  const std::span<const Cell> of_b = cells_.back();
  auto& [spread, cells, comparisons, unequal, overlaps] = scratches_[worker];
  cells.resize(pairs.size());
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    prefetch_line(&of_b[pairs[std::min(i + ahead, pairs.size() - 1)].b]);
    cells[i] = of_b[pairs[i].b];
  }
  comparisons.resize(pairs.size());
  unequal.resize(pairs.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const Cell x = of_a[pairs[i].a];
    const Cell y = cells[i];
    const bool present = x.length > 0 && y.length > 0;
    out[i] = {present ? 1 : missing,
              others_[present ? std::max({x.value + 1, y.value + 1, first_common_}) - first_common_ : 0]};
    comparisons[count] = {y.begin, static_cast<std::uint32_t>(y.length), pairs[i].a};
    unequal[count] = static_cast<std::uint32_t>(i);
    count += present && x.value != y.value ? 1 : 0;
  }
  overlaps.resize(count);
  find_overlaps(Combine::product, sets_[0], sets_.at(cells_.size() - 1), std::span(comparisons).first(count), spread,
                overlaps);
  for (std::size_t i = 0; i < count; ++i) {
    const float x = of_a[comparisons[i].row].size;
    const float y = cells[unequal[i]].size;
    // Half the cosine, and half how much of the shorter value the longer one holds.
    const double cosine = overlaps[i] / std::sqrt(static_cast<double>(x) * y);
    const double contained = std::min(overlaps[i] / std::min(x, y), 1.0);
    out[unequal[i]].similarity = std::min(static_cast<float>((cosine + contained) / 2), most_if_unequal);
  }
}

MatchWeigher::MatchWeigher(const FieldWeights& weights, double filled, std::size_t readings)
    : weight_(weights.weight),
      // Rarity counts only for the agreement that chance does not explain.
      beyond_chance_(std::max(weights.equal_in_matches - weights.equal_by_chance, 0.0) * filled),
      by_chance_(std::min(weights.equal_in_matches, weights.equal_by_chance) /
                 std::max({weights.equal_in_matches, weights.equal_by_chance, 1e-12})) {
  for (std::size_t step = 0; step < steps.size(); ++step) {
    evidence_[step] = static_cast<float>(weight_ * weights.evidence[step]);
  }
  for (std::uint32_t others = 0; others < tabled_counts && readings > tabled_counts; ++others) {
    equal_.push_back(if_equal(others));
  }
}

float MatchWeigher::if_equal(std::uint32_t others) const {
  if (others < equal_.size()) {
    return equal_[others];
  }
  const double odds = std::max(beyond_chance_ / std::max(others, 1U) + by_chance_, 1e-12);
  return std::max(static_cast<float>(weight_ * portable_log(odds)), evidence_.front());
}

float MatchWeigher::evidence(Reading reading) const {
  const float similarity = reading.similarity;
  if (!(similarity < 1)) {
    return is_missing(similarity) ? 0 : if_equal(reading.others);
  }
  if (similarity <= steps.front()) {
    return std::min(evidence_.front(), 0.0F);
  }
  std::size_t upper = 1;
  while (upper + 1 < steps.size() && steps[upper] < similarity) {
    ++upper;
  }
  const float along = std::min((similarity - steps[upper - 1]) / (steps[upper] - steps[upper - 1]), 1.0F);
  const float alike = evidence_[upper - 1] + along * (evidence_[upper] - evidence_[upper - 1]);
  // To be like a common value says no more than to have it.
  return alike <= 0 ? alike : std::min(alike, std::max(if_equal(reading.others), 0.0F));
}

}  // namespace shallowblocker::columns
