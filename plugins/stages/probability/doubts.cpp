#include "doubts.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "shallowblocker/parallel.hpp"

namespace shallowblocker::probability {
namespace {

/// For each whole number of log odds.
constexpr std::size_t sampled_at_a_level = 400;
constexpr std::size_t most_of_a_label = 1000;

// How far the regression may move the log odds at first: for all pairs, for each unit that they have, and for one
// standard deviation of any other input. An input that hardly varies is not blown up.
constexpr double scale_of_constant = 1.5;
constexpr double scale_of_log_odds = 0.25;
constexpr double scale_of_input = 0.5;
constexpr double least_deviation = 0.2;

/// How quickly the chance to be asked falls with a pair's distance from even odds.
constexpr double sharpness = 2.5;
/// A pair is in doubt from a probability of 0.1 to one of 0.9.
constexpr double doubtful_within = 2.2;

Pairs some_of(std::span<const Pair> pairs, std::uint64_t seed) {
  Pairs chosen;
  for (const Row i : Random(seed, 24).sample(pairs.size(), most_of_a_label)) {
    chosen.push_back(pairs[i]);
  }
  return chosen;
}

}  // namespace

Doubts::Doubts(Workspace& workspace, const PairBatch& batch, Feature log_odds, std::span<const std::uint32_t> positions,
               const Reasons& reasons)
    : seed_(workspace.seed()),
      fields_(reasons.fields().size()),
      weight_names_(weight_names(reasons.fields())),
      prior_(reasons.prior()),
      known_others_(some_of(workspace.non_matches(), seed_)) {
  known_matches_ = known_others_.empty() ? Pairs() : some_of(workspace.matches(), seed_);
  for (const Field& field : reasons.fields()) {
    if (!field.values.columns_of(Side::a).empty()) {
      like_columns_.push_back({field.place_in(workspace, Side::a).columns, field.place_in(workspace, Side::b).columns});
    }
  }

  const auto level_of = [&](std::uint32_t i) {
    return static_cast<std::size_t>(std::clamp(batch[log_odds][i], -widest_log_odds, widest_log_odds) +
                                    widest_log_odds);
  };
  std::vector<std::size_t> at_level(2 * static_cast<std::size_t>(widest_log_odds) + 1);
  std::ranges::for_each(positions, [&](std::uint32_t i) { ++at_level[level_of(i)]; });
  const PairRules& rules = workspace.rules();
  std::map<std::uint32_t, double> stands_for;
  for (const std::uint32_t i : positions) {
    const Pair& pair = batch.pair(i);
    const std::size_t count = at_level[level_of(i)];
    if (mix_bits((std::uint64_t{pair.a} << 32U | pair.b) ^ mix_bits(seed_ + 25)) % count < sampled_at_a_level &&
        rules.allow(pair.a, pair.b)) {
      stands_for[i] = std::max(static_cast<double>(count) / sampled_at_a_level, 1.0);
    }
  }
  const Answers& answers = workspace.answers();
  for (const Pairs& labelled : {answers.pairs(true), answers.pairs(false), known_matches_, known_others_}) {
    for (const std::size_t i : positions_found(batch.pairs(), labelled)) {
      if (std::ranges::binary_search(positions, i)) {
        stands_for.try_emplace(static_cast<std::uint32_t>(i), 0);
      }
    }
  }
  std::vector<std::uint32_t> chosen;
  for (const auto& [i, pairs] : stands_for) {
    chosen.push_back(i);
    pairs_.push_back({batch.pair(i).a, batch.pair(i).b, batch[log_odds][i]});
    entries_.push_back({pairs});
  }
  reasons.visit(batch, log_odds, chosen, {.inputs = true, .weights = true},
                [&](std::uint32_t i, std::span<const float> inputs, std::span<const float> weights) {
                  Entry& entry = entries_[std::ranges::lower_bound(chosen, i) - chosen.begin()];
                  entry.inputs.assign(inputs.begin(), inputs.end());
                  entry.weights.assign(weights.begin(), weights.end());
                });
  find_scales();
}

// The centre is that of the pairs in doubt, so that what an answer says of them all goes to the constant.
void Doubts::find_scales() {
  const std::size_t inputs = correction_inputs(fields_).size();
  centres_.assign(inputs, 0);
  scales_.assign(inputs, 0);
  for (std::size_t input = 2; input < inputs; ++input) {
    double doubt = 1e-30;
    double count = 1e-30;
    double sum = 0;
    double squares = 0;
    for (const Entry& entry : entries_) {
      if (const double value = entry.inputs[input]; entry.stands_for > 0) {
        const double chance = quick_probability_of(entry.inputs[1] / 2);
        doubt += entry.stands_for * chance * (1 - chance);
        centres_[input] += entry.stands_for * chance * (1 - chance) * value;
        count += 1;
        sum += value;
        squares += value * value;
      }
    }
    centres_[input] /= doubt;
    scales_[input] = scale_of_input / (std::sqrt(std::max(squares - sum * sum / count, 0.0) / count) + least_deviation);
  }
  scales_[0] = scale_of_constant;
  scales_[1] = scale_of_log_odds;
}

std::vector<double> Doubts::scaled(const Entry& entry) const {
  std::vector<double> inputs(scales_.size());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    inputs[i] = (entry.inputs[i] - centres_[i]) * scales_[i];
  }
  return inputs;
}

Correction Doubts::unscaled(std::span<const double> weights) const {
  std::vector<double> plain(weights.size());
  std::ranges::transform(weights, scales_, plain.begin(), std::multiplies());
  plain[0] -= std::inner_product(plain.begin(), plain.end(), centres_.begin(), 0.0);
  return {plain, fields_};
}

std::vector<Example> Doubts::examples(const Answers& answers) const {
  std::vector<Example> all;
  const auto add = [&](Pairs pairs, bool is_match, double weight, bool is_answer) {
    std::erase_if(pairs, [&](const Pair& pair) { return !is_answer && answers.verdict(pair); });
    for (const std::size_t i : positions_found(pairs_, pairs)) {
      all.push_back({scaled(entries_[i]), entries_[i].inputs[1], is_match, weight});
    }
  };
  add(some_of(answers.pairs(true), seed_), true, 1, true);
  add(some_of(answers.pairs(false), seed_), false, 1, true);
  // A long list of matches with a few pairs that are none does not mean that most pairs are matches.
  const auto count = [](const Pairs& pairs) { return static_cast<double>(std::max<std::size_t>(pairs.size(), 1)); };
  add(known_matches_, true, std::min(count(known_others_) / count(known_matches_), 1.0), false);
  add(known_others_, false, 1, false);
  return all;
}

std::optional<Correction> Doubts::correction(const Answers& answers) const {
  const std::vector<Example> labelled = examples(answers);
  return labelled.empty() ? std::nullopt : std::optional(unscaled(Regression(labelled, scales_.size()).weights()));
}

void Doubts::explain(std::size_t position, float correction, Explanation& into) const {
  const Pair& pair = pairs_[position];
  const std::vector<float>& weights = entries_[position].weights;
  into.pairs.push_back({pair.a, pair.b, quick_probability_of(pair.score + correction)});
  into.weights.push_back(prior_);
  into.weights.insert(into.weights.end(), weights.begin(), weights.end());
  into.weights.insert(into.weights.end(),
                      {pair.score - std::accumulate(weights.begin(), weights.end(), prior_), correction});
}

// The pairs that are most in doubt are often oddities. So each is drawn by its doubt times the pairs that it stands
// for, and the draws are spread evenly from the unlikely to the likely by the golden ratio.
Questioner::Round Doubts::ask(const Answers& answers, std::span<const Pair> skipped, std::size_t count) const {
  const Regression regression(examples(answers), scales_.size());
  const Correction correction = unscaled(regression.weights());
  std::vector<double> log_odds(entries_.size());
  std::vector<double> doubts(entries_.size());
  parallel_for(entries_.size(), 256, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      log_odds[i] = pairs_[i].score + correction(entries_[i].inputs);
      const double moderated =
          log_odds[i] / std::sqrt(1 + std::numbers::pi / 8 * regression.variance(scaled(entries_[i])));
      doubts[i] = answers.verdict(pairs_[i])
                      ? 0
                      : entries_[i].stands_for * portable_exp(-sharpness * std::min(std::abs(moderated), 40.0));
    }
  });
  for (const Pairs& pairs : {Pairs(skipped.begin(), skipped.end()), known_matches_, known_others_}) {
    std::ranges::for_each(positions_found(pairs_, pairs), [&](std::size_t i) { doubts[i] = 0; });
  }
  std::vector<std::size_t> open;
  double in_doubt = 0;
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    open.insert(open.end(), doubts[i] > 0 ? 1 : 0, i);
    in_doubt += doubts[i] > 0 && std::abs(log_odds[i]) < doubtful_within ? entries_[i].stands_for : 0;
  }
  std::ranges::stable_sort(open, {}, [&](std::size_t i) { return log_odds[i]; });

  Round round{{weight_names_, {}, {}}, static_cast<std::size_t>(std::llround(in_doubt))};
  std::vector<double> sums;
  for (std::size_t number = answers.given().size() + skipped.size(); count-- > 0 && !open.empty(); ++number) {
    sums.clear();
    std::ranges::for_each(open, [&](std::size_t i) { sums.push_back((sums.empty() ? 0 : sums.back()) + doubts[i]); });
    const double share = std::fmod(0.5 + static_cast<double>(number) * std::numbers::phi, 1.0);
    const auto drawn = open.begin() + (std::ranges::lower_bound(sums, share * sums.back()) - sums.begin());
    explain(*drawn, correction(entries_[*drawn].inputs), round.questions);
    open.erase(drawn);
  }
  return round;
}

}  // namespace shallowblocker::probability
