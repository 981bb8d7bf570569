#include "calibration.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "logistic.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::scoring {
namespace {

constexpr std::size_t folds = 5;
constexpr std::size_t least_to_learn_from = 30;
constexpr std::size_t others_to_learn_from = 20000;
constexpr std::size_t pairs_to_rank_among = 200000;

template <typename Keep>
Examples gather(const PairFeatures& inputs, const PairBatch& pairs, const auto& positions, Keep keep) {
  Examples examples{inputs.count()};
  for (std::size_t i = 0; i < positions.size(); ++i) {
    if (keep(i)) {
      inputs.read(pairs, positions[i], examples.add());
    }
  }
  return examples;
}

/// Scaled so that all but the preferences' sum to 1, and rounded to be read in a plan. The prior if no view counts.
std::vector<double> normalised(std::vector<double> coefficients, const std::vector<double>& prior) {
  const double sum = std::accumulate(coefficients.begin(), coefficients.end() - 2, 0.0);
  if (!(sum > 0.01 * std::ranges::max(coefficients))) {
    return prior;
  }
  std::ranges::for_each(coefficients, [&](double& x) { x = std::floor(std::max(x, 0.0) / sum * 1000) / 1000; });
  return coefficients;
}

std::vector<float> ranked_scores(const PairFeatures& inputs, const Examples& examples,
                                 std::span<const double> coefficients) {
  std::vector<float> scores(examples.size());
  for (std::size_t row = 0; row < scores.size(); ++row) {
    scores[row] = inputs.score(examples[row], coefficients);
  }
  std::ranges::sort(scores, std::greater());
  return scores;
}

}  // namespace

Calibration::Calibration(const PairFeatures& inputs, const PairBatch& pairs, std::span<const std::size_t> matches,
                         const std::vector<double>& prior, bool learn, std::uint64_t seed)
    : coefficients_(prior) {
  const auto all = [](std::size_t /*i*/) { return true; };
  Random random(seed, 3);
  const std::vector<Row> drawn = random.sample(pairs.size(), others_to_learn_from);
  const Examples others =
      gather(inputs, pairs, drawn, [&](std::size_t i) { return !std::ranges::binary_search(matches, drawn[i]); });
  if (!learn || matches.size() < least_to_learn_from || others.size() < least_to_learn_from) {
    held_out_ = ranked_scores(inputs, gather(inputs, pairs, matches, all), prior);
    return;
  }

  std::vector<std::size_t> fold_of(matches.size());
  for (std::size_t i = 0; i < fold_of.size(); ++i) {
    fold_of[i] = i % folds;
    std::swap(fold_of[i], fold_of[random.below(i + 1)]);
  }
  // Model number `folds` has seen every match. Models have scales of their own, so a held-out match is carried over to
  // the final one by its rank in the pool.
  const Examples pool = gather(inputs, pairs, random.sample(pairs.size(), pairs_to_rank_among), all);
  std::vector<std::vector<double>> models(folds + 1);
  std::vector<std::vector<float>> rankings(folds + 1);
  parallel_for(folds + 1, 1, [&](const Chunk& chunk) {
    const Examples seen = gather(inputs, pairs, matches, [&](std::size_t i) { return fold_of[i] != chunk.index; });
    models[chunk.index] = normalised(fit_logistic(seen, others, prior), prior);
    rankings[chunk.index] = ranked_scores(inputs, pool, models[chunk.index]);
  });
  coefficients_ = models.back();
  std::vector<double> features(inputs.count());
  for (std::size_t i = 0; i < matches.size(); ++i) {
    inputs.read(pairs, matches[i], features);
    const std::vector<float>& ranking = rankings[fold_of[i]];
    const auto above =
        std::ranges::lower_bound(ranking, inputs.score(features, models[fold_of[i]]), std::greater()) - ranking.begin();
    // Never above its own final score, so that the cut also keeps as many of the known matches themselves.
    held_out_.push_back(std::min(rankings.back()[std::min(static_cast<std::size_t>(above), ranking.size() - 1)],
                                 inputs.score(features, coefficients_)));
  }
  std::ranges::sort(held_out_, std::greater());
}

}  // namespace shallowblocker::scoring
