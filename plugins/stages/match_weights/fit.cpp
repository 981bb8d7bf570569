#include "fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::columns {
namespace {

using Shares = Fit::Shares;
constexpr std::size_t levels = std::tuple_size_v<Shares>;

/// What a column is expected to do among matches, with the say of a few pairs.
constexpr Shares expected{0.02, 0.02, 0.03, 0.05, 0.08, 0.1, 0.15, 0.55};
constexpr double expected_pairs = 10;
/// A column that tells matches from other pairs keeps this much of the expectation, however many pairs there are: the
/// pool favours pairs that are somewhat alike everywhere, which must not come to count for more than an equal value.
constexpr double lasting_expectation = 0.25;
/// Any match may have a wrong value.
constexpr double wrong_values = 0.02;
/// More rounds drift towards whatever columns go together.
constexpr int rounds = 2;
constexpr std::size_t enough_known_matches = 20;
constexpr std::size_t most_known_matches = 20000;
/// Up to this many rows, tokens are made once for the whole tables and used again when the pool is compared.
constexpr std::size_t few_rows = 200000;

std::size_t level_of(float similarity) {
  constexpr std::array<float, levels - 1> edges{0.1F, 0.25F, 0.4F, 0.55F, 0.7F, 0.85F, 1};
  return static_cast<std::size_t>(std::ranges::count_if(edges, [&](float edge) { return similarity >= edge; }));
}

Shares count_levels(std::span<const Reading> readings) {
  Shares counts{};
  for (const Reading reading : readings) {
    counts[level_of(reading.similarity)] += is_missing(reading.similarity) ? 0 : 1;
  }
  return counts;
}

double total_of(const Shares& counts) { return std::accumulate(counts.begin(), counts.end(), 0.0); }

/// The shares of `counts` and as many further pairs with the shares `usual`.
Shares smoothed(Shares counts, const Shares& usual, double pairs) {
  const double total = total_of(counts) + pairs;
  std::ranges::transform(counts, usual, counts.begin(), [&](double x, double y) { return (x + pairs * y) / total; });
  return counts;
}

Shares mixed(Shares shares, const Shares& other, double part) {
  std::ranges::transform(shares, other, shares.begin(), [&](double x, double y) { return x + part * (y - x); });
  return shares;
}

/// Neighbouring levels are taken together wherever the more alike one would say less.
FieldWeights weights_of(const Shares& learned, const Shares& u_probability, double weight) {
  const Shares m_probability = mixed(learned, u_probability, wrong_values);
  struct Run {
    double m_probability;
    double u_probability;
    std::size_t end;
  };
  std::vector<Run> runs;
  for (std::size_t level = 0; level < levels; ++level) {
    Run run{m_probability[level], u_probability[level], level + 1};
    for (;
         !runs.empty() && runs.back().m_probability * run.u_probability > run.m_probability * runs.back().u_probability;
         runs.pop_back()) {
      run = {run.m_probability + runs.back().m_probability, run.u_probability + runs.back().u_probability, run.end};
    }
    runs.push_back(run);
  }
  FieldWeights weights{
      .weight = weight, .equal_in_matches = m_probability.back(), .equal_by_chance = u_probability.back()};
  for (std::size_t step = 0; step < steps.size(); ++step) {
    const Run& run = *std::ranges::upper_bound(runs, step, {}, &Run::end);
    weights.evidence[step] = portable_log(run.m_probability / run.u_probability);
  }
  return weights;
}

/// The rows that the pairs have in each table, and the pairs as places among those.
std::vector<std::vector<Row>> renumber(Pairs& pairs, const Workspace& workspace) {
  std::vector<Buffer<Row>> places(workspace.deduplicating() ? 1 : 2);
  places.front().resize(workspace.rows(Side::a), 0);
  places.back().resize(workspace.rows(Side::b), 0);
  for (const Pair& pair : pairs) {
    places.front()[pair.a] = places.back()[pair.b] = 1;
  }
  std::vector<std::vector<Row>> rows(places.size());
  for (std::size_t table = 0; table < rows.size(); ++table) {
    for (Row row = 0; row < places[table].size(); ++row) {
      if (std::exchange(places[table][row], static_cast<Row>(rows[table].size())) != 0) {
        rows[table].push_back(row);
      }
    }
  }
  for (Pair& pair : pairs) {
    pair = {places.front()[pair.a], places.back()[pair.b], pair.score};
  }
  return rows;
}

}  // namespace

Fit::Fit(Workspace& workspace, const Fields& fields, const Sample& sample, double rows)
    : workspace_(workspace),
      fields_(fields),
      sample_(sample),
      odds_against_(portable_log(rows)),
      observed_(fields.all.size()),
      findings_(fields.all.size()) {
  Pairs pairs = sample.pairs;
  pairs.insert(pairs.end(), sample.by_chance.begin(), sample.by_chance.end());
  const std::size_t first_known = pairs.size();
  for (const Row known : Random(workspace.seed(), 13).sample(workspace.matches().size(), most_known_matches)) {
    pairs.push_back(workspace.matches()[known]);
  }
  std::vector<std::vector<Reading>> readings = read(pairs);
  Shares even{};
  even.fill(1.0 / levels);
  for (std::size_t field = 0; field < observed_.size(); ++field) {
    const std::span<const Reading> all = readings[field];
    Observed& observed = observed_[field];
    observed.u_probability = smoothed(count_levels(all.subspan(sample.pairs.size(), sample.by_chance.size())), even, 4);
    observed.known = count_levels(all.subspan(first_known));
    observed.pairs = std::move(readings[field]);
    observed.pairs.resize(sample.pairs.size());
  }
  for (const Pair& pair : sample.pairs) {
    query_of_.push_back(sample.number_of(pair));
  }
  learn();
}

void Fit::add(std::span<const Pair> pairs) {
  const std::vector<std::vector<Reading>> readings = read(pairs);
  for (std::size_t field = 0; field < observed_.size(); ++field) {
    observed_[field].pairs.insert(observed_[field].pairs.end(), readings[field].begin(), readings[field].end());
  }
  for (const Pair& pair : pairs) {
    query_of_.push_back(sample_.number_of(pair));
  }
  learn();
}

std::vector<std::vector<Reading>> Fit::read(std::span<const Pair> pairs) {
  Pairs own(pairs.begin(), pairs.end());
  std::vector<std::vector<Row>> rows;
  std::unique_ptr<Workspace> part;
  if (workspace_.all_rows() > few_rows) {
    rows = renumber(own, workspace_);
    part = workspace_.subset(rows.front(), rows.back());
  }
  std::vector<std::vector<Reading>> readings(observed_.size(), std::vector<Reading>(own.size()));
  for (std::size_t field = 0; field < observed_.size(); ++field) {
    Reader reader(fields_.all[field], workspace_, part ? *part : workspace_, rows);
    observed_[field].filled = reader.filled();
    findings_[field].rarity = fields_.own_shares[field] * reader.rarity();
    parallel_for(own.size(), 4096, [&](const Chunk& chunk) {
      const std::size_t count = chunk.end - chunk.begin;
      reader.read(std::span(own).subspan(chunk.begin, count), chunk.worker,
                  std::span(readings[field]).subspan(chunk.begin, count));
    });
  }
  return readings;
}

double Fit::share() const {
  double all = 1e-9;
  double equal = 0;
  for (const Finding& finding : findings_) {
    all += std::max(finding.weights.counts, 0.0);
    equal += std::max(finding.weights.counts, 0.0) * finding.weights.equal_in_matches;
  }
  return std::clamp(1.5 * (equal / all) * (equal / all), 0.2, 0.6);
}

bool Fit::is_guess() const { return workspace_.matches().size() < enough_known_matches; }

void Fit::learn() {
  const bool knows_enough = !is_guess();
  for (Observed& field : observed_) {
    field.m_probability = smoothed(field.known, expected, knows_enough ? expected_pairs / 5 : expected_pairs);
  }
  weigh();
  for (int round = 0; round < rounds && !knows_enough; ++round) {
    parallel_for(observed_.size(), 1, [&](const Chunk& chunk) {
      observed_[chunk.index].m_probability = guess_matches(observed_[chunk.index]);
    });
    weigh();
  }

  const std::vector<double> influence = influences_of(chances({}));
  const double all = std::accumulate(influence.begin(), influence.end(), 0.0);
  for (std::size_t number = 0; number < observed_.size(); ++number) {
    const Observed& field = observed_[number];
    Finding& finding = findings_[number];
    finding.close = std::accumulate(field.m_probability.end() - 3, field.m_probability.end(), 0.0);
    finding.present = 0;
    for (std::size_t i = 0; i < influence.size(); ++i) {
      finding.weights.counts += influence[i] > 0 ? influence[i] * field.evidence[i] / all : 0;
      finding.present += influence[i] > 0 && !is_missing(field.pairs[i].similarity) ? influence[i] / all : 0;
    }
  }
}

void Fit::weigh() {
  parallel_for(observed_.size(), 1, [&](const Chunk& chunk) {
    Observed& field = observed_[chunk.index];
    FieldWeights& weights = findings_[chunk.index].weights;
    weights = weights_of(field.m_probability, field.u_probability, fields_.own_shares[chunk.index]);
    const MatchWeigher weigher(weights, field.filled);
    field.evidence.resize(field.pairs.size());
    std::ranges::transform(field.pairs, field.evidence.begin(), [&](Reading each) { return weigher.evidence(each); });
  });
  evidence_.assign(query_of_.size(), 0);
  for (const Observed& field : observed_) {
    std::ranges::transform(evidence_, field.evidence, evidence_.begin(), std::plus());
  }
}

std::vector<double> Fit::chances(std::span<const float> own) const {
  constexpr double hopeless = -4.6;  // One in a hundred.
  std::vector<double> chances(evidence_.size());
  for (std::size_t i = 0; i < chances.size(); ++i) {
    const double odds = evidence_[i] - (own.empty() ? 0 : own[i]) - odds_against_;
    chances[i] = odds < hopeless ? 0 : 1 / (1 + portable_exp(-std::min(odds, 30.0)));
  }
  return chances;
}

std::vector<double> Fit::influences_of(std::span<const double> chances) const {
  std::vector<double> totals(sample_.queries.size());
  for (std::size_t i = 0; i < chances.size(); ++i) {
    totals[query_of_[i]] += chances[i] * chances[i];
  }
  std::vector<double> influence(chances.size());
  for (std::size_t i = 0; i < chances.size(); ++i) {
    influence[i] = chances[i] * chances[i] / std::max(totals[query_of_[i]], 1.0);
  }
  return influence;
}

// A field is judged on the pairs that the other fields take for matches, so that it cannot vouch for itself.
Fit::Shares Fit::guess_matches(const Observed& field) const {
  constexpr double surest = 0.95;
  const std::vector<double> chance = chances(field.evidence);
  const std::vector<double> influence = influences_of(chance);
  Shares in_others{};
  std::vector<std::size_t> hopeful;
  for (std::size_t i = 0; i < chance.size(); ++i) {
    if (!is_missing(field.pairs[i].similarity)) {
      in_others[level_of(field.pairs[i].similarity)] += 1 - chance[i];
      hopeful.insert(hopeful.end(), chance[i] > 0 ? 1 : 0, i);
    }
  }
  in_others = smoothed(in_others, field.u_probability, 2 * expected_pairs);

  // Those pairs are matches mixed with the pool's others, and a few steps of expectation-maximisation part the two.
  Shares m_probability = field.m_probability;
  for (int step = 0; step < 3; ++step) {
    Shares counts = field.known;
    for (const std::size_t i : hopeful) {
      const std::size_t level = level_of(field.pairs[i].similarity);
      const double prior = std::min(chance[i], surest);
      counts[level] +=
          influence[i] * prior * m_probability[level] / (prior * m_probability[level] + (1 - prior) * in_others[level]);
    }
    m_probability = smoothed(counts, expected, expected_pairs);
  }
  double telling = 0;
  for (std::size_t level = 0; level < levels; ++level) {
    telling += std::abs(m_probability[level] - field.u_probability[level]) / 2;
  }
  return mixed(m_probability, expected, lasting_expectation * telling);
}

}  // namespace shallowblocker::columns
