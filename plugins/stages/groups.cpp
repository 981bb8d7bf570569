#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "scoring/results.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {
namespace {

constexpr double least_share = 0.2;
constexpr double least_followed = 0.25;
constexpr double paths_among_namesakes = 200;
constexpr double least_cosine_among_namesakes = 0.25;
constexpr double trusted_share = 0.55;

/// The most paths to follow: some seconds' worth, and then in step with the table.
constexpr double paths_for_any_table = 4e8;
constexpr double paths_for_a_record = 2000;
constexpr std::size_t most_partner_bits = 10;

/// How surely a pair is in one group, or 0 where that is too doubtful to follow.
double affinity(double similarity) {
  return similarity < least_followed ? 0 : 1 / (1 + portable_exp((0.55 - similarity) / 0.1));
}

/// Which paths are followed.
struct Reach {
  double paths;
  double least_cosine = 0.03;
  float least_evidence = std::numeric_limits<float>::lowest();
};

/// In a large table most alike records are namesakes or neighbours, whose paths would add many times the pool's pairs.
/// So there a pair is followed only if the columns make it likelier than chance, as far as they are trusted.
Reach reach_for(const Candidates& pool, const Similarity& similarity, bool spares_strangers) {
  const auto rows = static_cast<double>(pool.smaller_rows());
  if (!spares_strangers || pool.smaller_rows() < rows_of_large_tables) {
    return {paths_for_any_table + paths_for_a_record * rows};
  }
  Reach reach{paths_for_any_table + paths_among_namesakes * rows, least_cosine_among_namesakes};
  if (similarity.evidence && similarity.has_evidence) {
    const double trust = std::min(similarity.evidence_share() / trusted_share, 1.0);
    reach.least_evidence = static_cast<float>(trust * similarity.evidence->likely_from);
  }
  return reach;
}

/// The totals of the first pass: these three, and then the paths if records joined at most 2, 4, 8, … partners.
enum Total : std::uint8_t { all_ends, close_ends, close_ends_in_groups, paths };

/// One over the length of each record's list of affinities, its own 1 included.
RecordValue find_scales(Candidates& pool, const Similarity& similarity, float least_score) {
  const auto find_scale = [&](RecordPairs& record) {
    similarity.fetch_ahead(record);
    double squares = 1;
    for (const std::size_t i : record.positions) {
      const double weight = record.batch.pair(i).score < least_score ? 0 : affinity(similarity.of(record.batch, i));
      squares += weight * weight;
    }
    record.values[0] = 1 / std::sqrt(squares);
  };
  return pool.each_record(1, 0, find_scale).values.front();
}

/// Adds the pairs that share partners and were not in the pool, with a similarity of 0.
Groups find_groups(Candidates& pool, const Similarity& similarity, const Reach& reach) {
  const float least_score = similarity.score_of(least_followed);
  // It leaves no values, which a cluster would carry along even where there are no groups.
  const auto [values, totals] = pool.each_record(0, paths + most_partner_bits, [&](RecordPairs& record) {
    similarity.fetch_ahead(record);
    std::int64_t close = 0;
    std::int64_t followed = 0;
    for (const std::size_t i : record.positions) {
      if (record.batch.pair(i).score < least_score) {
        continue;
      }
      const double alike = similarity.of(record.batch, i);
      close += alike > closely_alike ? 1 : 0;
      followed += alike < least_followed ? 0 : 1;
    }
    record.totals[all_ends] += std::ssize(record.positions);
    record.totals[close_ends] += close;
    record.totals[close_ends_in_groups] += close > 1 ? close : 0;
    for (std::size_t bits = 1; bits <= most_partner_bits; ++bits) {
      const std::int64_t joined = std::min(followed, std::int64_t{1} << bits);
      record.totals[paths + bits - 1] += joined * (joined - 1) / 2;
    }
  });
  Groups groups{.shared = {},
                .share = static_cast<double>(totals[close_ends_in_groups]) /
                         static_cast<double>(std::max<std::int64_t>(totals[close_ends], 1)),
                .drawn_pairs = static_cast<std::size_t>(totals[all_ends] / 2)};
  if (groups.share < least_share) {
    return groups;
  }
  std::size_t bits = most_partner_bits;
  while (bits > 1 && static_cast<double>(totals[paths + bits - 1]) > reach.paths) {
    --bits;
  }

  const RecordValue scale = find_scales(pool, similarity, least_score);
  const Feature for_a = pool.feature("for_a");
  const Feature for_b = pool.feature("for_b");
  const Feature direct = pool.feature("direct");
  const Feature shared = groups.shared.emplace(pool.feature("groups.shared"));
  pool.each_pair([&](PairBatch& batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      batch.fetch_ahead(scale, i);
      const double weight = affinity(similarity.of(batch, i));
      const double of_a = batch.value(scale, Side::a, i);
      const double of_b = batch.value(scale, Side::b, i);
      const double followed = batch[similarity.parts.back()][i] < reach.least_evidence ? 0 : weight;
      batch[for_a][i] = static_cast<float>(followed * of_a);
      batch[for_b][i] = static_cast<float>(followed * of_b);
      batch[direct][i] = static_cast<float>(2 * weight * of_a * of_b);
    }
  });
  pool.follow({for_a, for_b, std::size_t{1} << bits, reach.least_cosine}, shared);
  pool.forget(for_a);
  pool.forget(for_b);
  pool.each_pair([&](PairBatch& batch) {
    const auto or_0 = [](float value) { return is_missing(value) ? 0 : value; };
    for (const Feature part : similarity.parts) {
      std::ranges::transform(batch[part], batch[part].begin(), or_0);
    }
    std::ranges::transform(batch[shared], batch[direct], batch[shared].begin(),
                           [&](float through_others, float own) { return or_0(through_others) + or_0(own); });
  });
  pool.forget(direct);
  return groups;
}

class GroupStage final : public Stage {
 public:
  static std::vector<Option> options() {
    return {
        Option::boolean("spare_strangers", "From 100,000 rows on, follow only the pairs that are likelier than chance")
            .by_default("false")};
  }

  explicit GroupStage(const Options& options) : spares_strangers_(options["spare_strangers"].as_boolean()) {}

  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads = {"similarity"}, .writes = {"groups"}, .queries_apart = true};
  }

  void run(Candidates& pool) const override {
    const auto similarity = pool.require<Similarity>("similarity");
    pool.write("groups", pool.deduplicating()
                             ? find_groups(pool, similarity, reach_for(pool, similarity, spares_strangers_))
                             : Groups());
  }

 private:
  bool spares_strangers_;
};

}  // namespace
}  // namespace shallowblocker::scoring

SHALLOWBLOCKER_PLUGIN(
    shallowblocker::scoring::GroupStage, "groups",
    "In one table, measures how many alike partners two records share, and adds the pairs that share many");
