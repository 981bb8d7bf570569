#include "shallowblocker/clusters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "merging.hpp"
#include "scoring/results.hpp"
#include "shallowblocker/forest.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::clusters {
namespace {

/// On the scale of `mutual`: a little under half of what a typical match has in its favour.
constexpr double usual_threshold = 0.55;
/// For two tables whose matches seldom have equal values, as with the titles of products.
constexpr double loose_threshold = 0.4;
constexpr double loose_below_share = 0.4;

constexpr std::size_t enough_known_matches = 20;
constexpr int tried_thresholds = 40;

/// Merges this near the threshold could have gone either way. Learned scores may all be small.
double margin_of(double threshold) { return std::min(0.1, threshold / 4); }

constexpr double most_doubtful_merges = 0.3;
constexpr double most_doubtful_pairs = 0.4;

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
/// the thresholds that do about as well as the best.
double learn_threshold(Workspace& workspace, std::span<const Pair> pairs, std::span<const float> known,
                       std::size_t records) {
  const double lowest = 0.7 * known[known.size() / 20];
  const double highest = known[known.size() * 3 / 4];
  const std::vector<Merge> merges = find_merges(workspace, pairs, static_cast<float>(lowest));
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

/// Where matches stand apart from the rest, little happens near the threshold.
void warn_if_doubtful(Workspace& workspace, std::span<const Merge> merges, double threshold) {
  const std::span<const Merge> made = merges_from(merges, threshold);
  const auto near = merges_from(merges, threshold - margin_of(threshold))
                        .subspan(merges_from(merges, threshold + margin_of(threshold)).size());
  const double of_merges = static_cast<double>(near.size()) / static_cast<double>(made.size() + 10);
  const double of_pairs = pairs_of(near) / (pairs_of(made) + 10);
  if (of_merges > most_doubtful_merges || of_pairs > most_doubtful_pairs) {
    workspace.warn(fmt::format(
        "the clusters are uncertain, since matches do not stand apart in this data: a threshold of {:.2g} would put "
        "{:.0f} pairs together, and {:.2g} only {:.0f}. Review them with --report, or give the pairs to a matcher",
        threshold - margin_of(threshold), pairs_of(merges_from(merges, threshold - margin_of(threshold))),
        threshold + margin_of(threshold), pairs_of(merges_from(merges, threshold + margin_of(threshold)))));
  }
}

class ClusterStage final : public Stage {
 public:
  static std::vector<Option> options() {
    return {Option::number("threshold",
                           "The least mean score between two clusters that merge. Left out, it is learned from known "
                           "matches, or else is 0.55; 0.4 between tables whose matches seldom have equal values")
                .above(0)
                .optional()};
  }

  explicit ClusterStage(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads_if_written = {"estimate"}, .writes = {"clusters"}, .one_machine = true};
  }

  void run(Candidates& pool) const override {
    const auto estimate = pool.read<scoring::MatchEstimate>("estimate").value_or(scoring::MatchEstimate());
    const bool is_loose = !pool.deduplicating() && estimate.evidence_share.value_or(1) < loose_below_share;
    Clusters clusters;
    const Value settled = pool.study([&](Workspace& workspace, const PairBatch& batch) {
      return cluster(workspace, batch.pairs(), is_loose ? loose_threshold : usual_threshold, clusters);
    });
    pool.write("clusters", std::move(clusters));
    if (!settled.is_null()) {
      pool.settle(settled);
    }
  }

 private:
  /// Returns the stage with its threshold, if that was learned.
  [[nodiscard]] PluginRef cluster(Workspace& workspace, std::span<const Pair> pairs, double usual,
                                  Clusters& clusters) const {
    const Value& given = options_["threshold"];
    if (given.is_null() && std::ranges::any_of(pairs, [](const Pair& pair) { return pair.score > 1.001F; })) {
      throw InputError("this pipeline's scores are not between 0 and 1, so give a --cluster-threshold");
    }
    const std::size_t records = workspace.rows(Side::a) + (workspace.deduplicating() ? 0 : workspace.rows(Side::b));
    const std::vector<float> known = known_scores(pairs, workspace.matches());
    const bool learns = given.is_null() && known.size() >= enough_known_matches;
    const double threshold = learns            ? learn_threshold(workspace, pairs, known, records)
                             : given.is_null() ? usual
                                               : given.as_number();
    const std::vector<Merge> merges =
        find_merges(workspace, pairs, static_cast<float>(threshold - margin_of(threshold)));
    clusters = clusters_of(merges_from(merges, threshold), records);
    workspace.record("clusters.threshold", threshold);
    workspace.detail(fmt::format("Clusters merge at a mean score of {} or more.", threshold));
    if (given.is_null()) {
      warn_if_doubtful(workspace, merges, threshold);
    }
    return learns ? Value::map({{"use", Value::text("clusters")}, {"threshold", Value::number(threshold)}}) : Value();
  }

  Options options_;
};

}  // namespace
}  // namespace shallowblocker::clusters

SHALLOWBLOCKER_PLUGIN(shallowblocker::clusters::ClusterStage, "clusters",
                      "Puts the records into clusters by their pairs' mean score, and leaves the pairs as they are");
