#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "scoring/results.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/stage.hpp"

namespace {

using namespace shallowblocker;

constexpr std::size_t sampled_records = 2000;
/// A record's *lead* is how far its best partner is ahead of the one this many places behind.
constexpr std::size_t rivals = 10;
/// A model's near misses are nearer than spelling's, so the same lead says less.
constexpr double for_spelling = 1.25;
/// From this similarity and this lead on, spelling has most likely found the match.
constexpr double sure_similarity = 0.5;
constexpr double sure_lead = 0.2;
/// Random vectors have leads up to about this, by chance alone.
constexpr double lead_by_chance = 0.15;

/// The mean cosine of any two records.
double measure_baseline(Workspace& workspace) {
  Random random(workspace.seed());
  double sum = 0;
  for (std::size_t i = 0; i < sampled_records; ++i) {
    const auto a = static_cast<Row>(random.below(workspace.rows(Side::a)));
    const auto b = static_cast<Row>(random.below(workspace.rows(Side::b)));
    sum += RecordVectors::cosine(workspace.table(Side::a).vectors().of(a), workspace.table(Side::b).vectors().of(b));
  }
  // Among a few records, too many of those pairs are matches.
  const auto records = static_cast<double>(std::max(workspace.rows(Side::a), workspace.rows(Side::b)));
  return std::clamp(sum / sampled_records - 1 / records, 0.0, 0.99);
}

/// The pooled pairs of some records of the smaller table, by record.
std::map<Row, Pairs> sample_partners(Workspace& workspace, std::span<const Pair> pool) {
  std::map<Row, Pairs> partners;
  std::vector<bool> sampled(workspace.smaller_rows());
  for (const Row row : Random(workspace.seed()).sample(sampled.size(), sampled_records)) {
    sampled[row] = true;
  }
  const bool of_a = workspace.rows(Side::a) == sampled.size();
  for (const Pair& pair : pool) {
    if (of_a && sampled[pair.a]) {
      partners[pair.a].push_back(pair);
    }
    if ((!of_a || workspace.deduplicating()) && sampled[pair.b]) {
      partners[pair.b].push_back(pair);
    }
  }
  return partners;
}

std::vector<float> spelling_of(Workspace& workspace, const Pairs& pairs) {
  std::vector<float> mean(pairs.size());
  std::vector<float> own(pairs.size());
  for (const Value& tokenizer : {Value::map({{"use", Value::text("word")}, {"compounds", Value::boolean(true)}}),
                                 Value::map({{"use", Value::text("qgram")}, {"keep", Value::text("letters")}})}) {
    view_similarities(workspace, {tokenizer, Value::text("tfidf"), Value::text("cosine")}, pairs, own);
    std::ranges::transform(mean, own, mean.begin(), [](float sum, float next) { return sum + next / 2; });
  }
  return mean;
}

double lead_among(std::vector<float> scores) {
  std::ranges::sort(scores, std::greater());
  return scores.front() - (scores.size() > rivals ? scores[rivals] : 0);
}

/// The vectors count by how clearly they single out a partner, beside how clearly spelling does. They must also find
/// what spelling is sure of, or else have leads that chance cannot give.
double measure_share(Workspace& workspace, std::span<const Pair> pool, double baseline) {
  const std::map<Row, Pairs> partners = sample_partners(workspace, pool);
  Pairs all;
  for (const auto& [row, pairs] : partners) {
    all.insert(all.end(), pairs.begin(), pairs.end());
  }
  const std::vector<float> spelling = spelling_of(workspace, all);
  double leads_of_spelling = 0;
  double leads_of_vectors = 0;
  double sure = 2;  // So that with no such records, they are trusted.
  double agreed = 1;
  auto next = spelling.begin();
  for (const auto& [row, pairs] : partners) {
    const std::vector<float> by_spelling(next, next + std::ssize(pairs));
    next += std::ssize(pairs);
    std::vector<float> by_vectors(pairs.size());
    std::ranges::transform(pairs, by_vectors.begin(), [&](const Pair& pair) {
      const float cosine = RecordVectors::cosine(workspace.table(Side::a).vectors().of(pair.a),
                                                 workspace.table(Side::b).vectors().of(pair.b));
      return static_cast<float>(std::max(cosine - baseline, 0.0) / (1 - baseline));
    });
    const double lead = lead_among(by_spelling);
    leads_of_spelling += lead;
    leads_of_vectors += lead_among(by_vectors);
    if (const auto best = std::ranges::max_element(by_spelling); *best >= sure_similarity && lead >= sure_lead) {
      const float own = by_vectors[static_cast<std::size_t>(best - by_spelling.begin())];
      ++sure;
      agreed +=
          own > 0 && std::cmp_less(std::ranges::count_if(by_vectors, [&](float other) { return other > own; }), rivals)
              ? 1
              : 0;
    }
  }
  if (leads_of_vectors == 0) {
    return 0;
  }
  const double beyond_chance = leads_of_vectors / static_cast<double>(partners.size()) / lead_by_chance - 1;
  const double weight = std::min(std::max(2 * agreed / sure, beyond_chance), 1.0) * leads_of_vectors;
  return std::min(weight / (weight + for_spelling * leads_of_spelling), 0.95);
}

class VectorStage final : public Stage {
 public:
  static std::vector<Option> options() {
    return {
        Option::plugin("search", Kind::join, "Finds the nearest vectors").by_default("dense"),
        Option::number("share", "What their cosine counts in `similarity`, beside the views; measured if left out")
            .range(0, 0.999)
            .optional(),
        Option::number("baseline", "The cosine of unrelated records; the mean over random pairs if left out")
            .range(0, 0.99)
            .optional(),
    };
  }

  explicit VectorStage(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Declaration declare(const RunFacts& run) const override {
    return {.writes = {"vectors"},
            .joins = run.has_vectors ? nearest(run, run.k, false) : Plan(),
            .reads_vectors = true,
            .queries_apart = true};
  }

  void run(Candidates& pool) const override {
    if (!pool.has_vectors()) {
      return;
    }
    pool.add(nearest(pool.facts(), pool.k(), pool.for_each_of_a()));

    PluginRef settled = options_;
    if (!pool.searching() && (options_["share"].is_null() || options_["baseline"].is_null())) {
      settled =
          pool.study([&](Workspace& workspace, const PairBatch& batch) { return learn(workspace, batch.pairs()); });
      pool.settle(settled);
    }
    const double share = settled["share"].is_null() ? 0.5 : settled["share"].as_number();
    pool.record("vectors.share", share);
    const double baseline = settled["baseline"].is_null() ? 0 : settled["baseline"].as_number();
    pool.record("vectors.baseline", baseline);
    pool.write("vectors", scoring::VectorWeight{share, baseline});
    pool.note(fmt::format("The vectors count {:.0f}% beside spelling.", 100 * share));
    if (share < 0.05 && options_["share"].is_null()) {
      pool.warn(
          "the vectors count for next to nothing, as they miss the matches that spelling is sure of; check that "
          "they are in the order of the records, and from one model");
    }
  }

 private:
  /// The join that adds half as many pairs as a pool of this k has.
  [[nodiscard]] Plan nearest(const RunFacts& run, double k, bool for_each_of_a) const {
    const bool from_a = for_each_of_a || run.rows[0] == run.smaller_rows();
    const double for_each = k * static_cast<double>(run.smaller_rows()) / static_cast<double>(run.rows[from_a ? 0 : 1]);
    return {{from_a ? Direction::ab : Direction::ba,
             {Value::text("word"), Value::text("binary"), Value::text("cosine")},
             {.k = static_cast<std::uint64_t>(std::clamp(std::round(for_each / 2), 1.0, 1e9))},
             options_["search"]}};
  }

  [[nodiscard]] PluginRef learn(Workspace& workspace, std::span<const Pair> pool) const {
    const auto rounded = [](double number) { return Value::number(std::round(1000 * number) / 1000); };
    PluginRef settled = options_;
    if (settled["baseline"].is_null()) {
      settled.set("baseline", rounded(measure_baseline(workspace)));
    }
    if (settled["share"].is_null()) {
      settled.set("share", rounded(measure_share(workspace, pool, settled["baseline"].as_number())));
    }
    return settled.set("use", Value::text("vectors"));
  }

  Options options_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(
    VectorStage, "vectors",
    "If the records have vectors, adds the nearest to the pool and measures what their cosine is worth");
