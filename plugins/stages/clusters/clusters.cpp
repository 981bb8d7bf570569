#include "shallowblocker/clusters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "merging.hpp"
#include "shallowblocker/evidence.hpp"
#include "shallowblocker/forest.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::clusters {
namespace {

constexpr double even_odds = 0.5;
/// For other scores. On the scale of `preference`, it is a little under half of what a typical match has in its favour.
constexpr double usual_threshold = 0.55;

constexpr std::size_t enough_known_matches = 20;
constexpr int tried_thresholds = 40;

std::span<const Merge> merges_from(std::span<const Merge> merges, double threshold) {
  const auto reaches = [least = static_cast<float>(threshold)](const Merge& merge) { return merge.score >= least; };
  return {merges.begin(), std::ranges::partition_point(merges, reaches)};
}

double pairs_of(std::span<const Merge> merges) {
  double pairs = 0;
  for (const Merge& merge : merges) {
    pairs += static_cast<double>(merge.pairs);
  }
  return pairs;
}

double two_digits(double number) { return Value::text(fmt::format("{:.2g}", number)).as_number(); }

/// The scores of the known matches that are among the pairs, rising.
std::vector<float> known_scores(std::span<const Pair> pairs, std::span<const Pair> matches) {
  std::vector<float> scores;
  for (const std::size_t position : positions_found(pairs, matches)) {
    if (pairs[position].score > 0) {
      scores.push_back(pairs[position].score);
    }
  }
  std::ranges::sort(scores);
  return scores;
}

/// Precision is in proportion to recall over the number of pairs, so recall² / pairs rises and falls with the two
/// together, and matches alone estimate it (Lee and Liu, 2003). Few matches are noisy, so this takes the middle one of
/// the thresholds that do about as well as the best, or for probabilities the nearest to a half.
double learn_threshold(Workspace& workspace, std::span<const Pair> pairs, std::span<const float> known,
                       std::optional<Probabilities> probabilities) {
  const std::size_t records = workspace.all_rows();
  const double lowest =
      std::min(0.7 * known[known.size() / 20], probabilities ? even_odds : std::numeric_limits<double>::max());
  const double highest = known[known.size() * 3 / 4];
  const std::vector<Merge> merges = find_merges(workspace, pairs, static_cast<float>(lowest), probabilities);
  const auto first_of_b = static_cast<Row>(records - workspace.rows(Side::b));
  Forest forest(records);
  const auto is_found = [&](const Pair& match) { return forest.root(match.a) == forest.root(first_of_b + match.b); };
  std::vector<std::pair<double, double>> merits;
  std::size_t merged = 0;
  for (int step = tried_thresholds; step >= 0; --step) {
    const double threshold = two_digits(lowest + (highest - lowest) * step / tried_thresholds);
    const std::span<const Merge> made = merges_from(merges, threshold);
    for (; merged < made.size(); ++merged) {
      forest.unite(made[merged].kept, made[merged].joined);
    }
    const auto found = static_cast<double>(std::ranges::count_if(workspace.matches(), is_found));
    merits.emplace_back(found * found / (pairs_of(made) + 1), threshold);
  }
  std::erase_if(merits, [best = std::ranges::max(merits).first](const auto& each) { return each.first < 0.98 * best; });
  if (probabilities) {
    return std::ranges::min(merits, {}, [](const auto& each) { return std::abs(each.second - even_odds); }).second;
  }
  return merits[merits.size() / 2].second;
}

Clusters clusters_of(std::span<const Merge> merges, std::size_t records) {
  Forest forest(records);
  for (const Merge& merge : merges) {
    forest.unite(merge.kept, merge.joined);
  }
  Clusters clusters{Buffer<Row>(records), Buffer<float>(records, 1)};
  for (const Merge& merge : merges) {
    clusters.certainty[forest.root(merge.kept)] = std::min(merge.score, 1.0F);
  }
  for (Row record = 0; record < records; ++record) {
    clusters.first_record[record] = forest.root(record);
    clusters.certainty[record] = clusters.certainty[clusters.first_record[record]];
  }
  return clusters;
}

void require_scores_within_one(Candidates& pool) {
  const auto count_above = [](const PairBatch& batch, std::span<std::int64_t> totals) {
    totals[0] += std::ranges::count_if(batch.pairs(), [](const Pair& pair) { return pair.score > 1.001F; });
  };
  if (pool.sum(1, count_above).front() > 0) {
    throw InputError("this pipeline's scores are not between 0 and 1, so give a --cluster-threshold");
  }
}

class ClusterStage final : public Stage {
 public:
  static std::vector<Option> options() {
    return {Option::number("threshold",
                           "The least mean score between two clusters that merge. Left out, it is learned from known "
                           "matches, or else is 0.5 for probabilities and 0.55 for other scores")
                .above(0)
                .optional()};
  }

  explicit ClusterStage(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads_if_written = {"probability"}, .writes = {"clusters"}};
  }

  void run(Candidates& pool) const override {
    const auto probabilities = pool.read<Probabilities>("probability");
    const Value& given = options_["threshold"];
    if (given.is_null()) {
      require_scores_within_one(pool);
    }
    double threshold = !given.is_null() ? given.as_number() : probabilities ? even_odds : usual_threshold;
    if (given.is_null() && pool.has_matches()) {
      const Value learned = pool.study([&](Workspace& workspace, const PairBatch& batch) {
        const std::vector<float> known = known_scores(batch.pairs(), workspace.matches());
        // Pairs of both labels are no fair sample of the matches, and have corrected the probabilities already.
        return known.size() < enough_known_matches || (probabilities && !workspace.non_matches().empty())
                   ? Value()
                   : Value::number(learn_threshold(workspace, batch.pairs(), known, probabilities));
      });
      if (!learned.is_null()) {
        threshold = learned.as_number();
        pool.settle(Value::map({{"use", Value::text("clusters")}, {"threshold", learned}}));
      }
    }
    pool.record("clusters.threshold", threshold);
    pool.detail(fmt::format("Clusters merge at a mean score of {} or more.", threshold));

    const auto least = static_cast<float>(threshold);
    pool.write("clusters",
               pool.cluster(least_to_connect(least, probabilities), [&](Workspace& part, const PairBatch& batch) {
                 return clusters_of(find_merges(part, batch.pairs(), least, probabilities), part.all_rows());
               }));
  }

 private:
  Options options_;
};

}  // namespace
}  // namespace shallowblocker::clusters

SHALLOWBLOCKER_PLUGIN(shallowblocker::clusters::ClusterStage, "clusters",
                      "Puts the records into clusters by their pairs' mean score, and leaves the pairs as they are");
