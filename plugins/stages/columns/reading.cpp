#include "reading.hpp"

#include <algorithm>
#include <cmath>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::columns {
namespace {

constexpr float most_if_unequal = 0.95F;
constexpr std::uint32_t tabled_counts = 2048;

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
  const PluginRef values = tokenizer_for({field}, true);
  const TokenStatistics statistics = whole.token_statistics(values);
  filled_ = static_cast<double>(statistics.records_with_tokens);
  rarity_ = mean_rarity(statistics);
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
        cells_[table][row] = {sets.offsets[row], own.empty() ? 0 : static_cast<std::uint32_t>(sets.length(row)),
                              static_cast<float>(set_size(Combine::product, sets.values_of(row))),
                              own.empty() ? 0 : own.front(),
                              own.empty() ? 1 : std::max(statistics.frequency[own.front()], 2U) - 1};
      }
    });
  }
}

void Reader::read(std::span<const Pair> pairs, std::size_t worker, std::span<Reading> out) {
  const std::span<const Cell> of_a = cells_.front();
  const std::span<const Cell> of_b = cells_.back();
  const TokenSets& b = sets_.at(cells_.size() - 1);
  SpreadSet& spread = scratches_[worker].spread;
  const Cell* held = nullptr;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    prefetch_line(&of_b[pairs[std::min(i + 16, pairs.size() - 1)].b]);
    const Cell& ahead = of_b[pairs[std::min(i + 6, pairs.size() - 1)].b];
    for (std::size_t at = 0; at < std::min(ahead.length, 64U) + 15; at += 16) {
      const std::uint64_t place = ahead.begin + std::min<std::size_t>(at, ahead.length);
      prefetch_line(b.tokens.data() + place);
      prefetch_line(b.values.data() + place);
    }

    const Cell& x = of_a[pairs[i].a];
    const Cell& y = of_b[pairs[i].b];
    out[i] = {x.length == 0 || y.length == 0 ? missing : 1, std::max(x.others, y.others)};
    if (x.length == 0 || y.length == 0 || x.value == y.value) {
      continue;
    }
    if (std::exchange(held, &x) != &x) {
      spread.assign(sets_[0], pairs[i].a);
    }
    const double overlap =
        spread.overlap(Combine::product, b.tokens.subspan(y.begin, y.length), b.values.subspan(y.begin, y.length));
    // Half the cosine, and half how much of the shorter value the longer one holds.
    const double cosine = overlap / std::sqrt(static_cast<double>(x.size) * y.size);
    const double contained = std::min(overlap / std::min(x.size, y.size), 1.0);
    out[i].similarity = std::min(static_cast<float>((cosine + contained) / 2), most_if_unequal);
  }
}

Judge::Judge(const Verdicts& verdicts, double filled, std::size_t readings)
    : weight_(verdicts.weight),
      // Rarity counts only for the agreement that chance does not explain.
      beyond_chance_(std::max(verdicts.equal_in_matches - verdicts.equal_by_chance, 0.0) * filled),
      by_chance_(std::min(verdicts.equal_in_matches, verdicts.equal_by_chance) /
                 std::max({verdicts.equal_in_matches, verdicts.equal_by_chance, 1e-12})) {
  for (std::size_t step = 0; step < steps.size(); ++step) {
    evidence_[step] = static_cast<float>(weight_ * verdicts.evidence[step]);
  }
  for (std::uint32_t others = 0; others < tabled_counts && readings > tabled_counts; ++others) {
    equal_.push_back(if_equal(others));
  }
}

float Judge::if_equal(std::uint32_t others) const {
  if (others < equal_.size()) {
    return equal_[others];
  }
  const double odds = std::max(beyond_chance_ / std::max(others, 1U) + by_chance_, 1e-12);
  return std::max(static_cast<float>(weight_ * portable_log(odds)), evidence_.front());
}

float Judge::evidence(Reading reading) const {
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
