#include "profile.hpp"

#include <algorithm>
#include <cmath>

#include "estimators/quality.hpp"
#include "estimators/trajectories.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::supervised {
namespace {

using namespace estimators;

/// To tokenize, weigh and index, for each distinct token of a record; a fixed rate like the join's own.
constexpr double seconds_per_token = 30e-9;

/// The highest position below `size` that passes, where 0 does and the ones that pass come first.
template <typename Passes>
int last_passing(int size, Passes passes) {
  int low = 0;
  while (size - low > 1) {
    const int middle = (low + size) / 2;
    (passes(middle) ? low : size) = middle;
  }
  return low;
}

}  // namespace

Profile::Profile(Workspace& workspace, Direction direction, View view, const ProfileOptions& profile_options)
    : direction_(direction),
      view_(std::move(view)),
      matches_(workspace.matches().size()),
      words_(chunk_count(matches_, 64)),
      queries_(static_cast<double>(workspace.rows(query_side(direction)))),
      ks_(spaced_steps(profile_options.depth)),
      sharing_(words_) {
  ks_.insert(ks_.begin(), 0);
  const auto index = workspace.index(direction, view_);
  for (const Side side : {Side::a, Side::b}) {
    preparation_seconds_ +=
        seconds_per_token * static_cast<double>(workspace.token_counts(view_.tokenization, side).tokens.size());
  }
  const MatchQueries matches(workspace, direction, view_, margins.back());
  ways_ = matches.ways();
  for (std::size_t match = 0; match < matches_; ++match) {
    sharing_[match / 64] |= static_cast<std::uint64_t>(matches.shares_a_token(match)) << (match % 64);
  }
  const std::vector<Row> sample = Random(workspace.seed(), static_cast<std::uint64_t>(direction))
                                      .sample(workspace.rows(query_side(direction)), profile_options.sample);
  sample_ = sample.size();

  Limits loosest{.k = profile_options.depth};
  const Neighbours sampled = index->search({sample, loosest});
  const Neighbours exact = index->search(matches.search(loosest));
  // Levels run to 1 or, for a measure without that bound, to the highest score in sight.
  const double highest = exact.hits.empty() ? 1 : std::ranges::max(exact.hits, {}, &Hit::score).score;
  similarity_step_ = std::ceil(std::max(highest, 1.0)) * (1e6 / threshold_levels);

  Layer exact_layer{unlimited};
  const std::span<const Row> few = std::span(sample).first(std::min<std::size_t>(sample.size(), 32));
  for (std::size_t i = 0; i < exact_layer.seconds_per_query.size(); ++i) {
    const double min_similarity = limits({.min_similarity = static_cast<int>(i) * levels_per_cost}).min_similarity;
    exact_layer.seconds_per_query[i] = index->seconds_per_query({few, {.min_similarity = min_similarity, .k = 10}});
  }

  // Ranks cost a second index and a traced walk, so they are recorded only where, and as deep as, they can save time.
  std::vector<Trajectory> sample_trajectories;
  std::vector<Trajectory> match_trajectories;
  if (const double exact_seconds = exact_layer.seconds_per_query[0];
      index->ranked() && exact_seconds * queries_ >= profile_options.approximate_above) {
    for (std::uint64_t rank = 16;
         rank <= workspace.rows(index_side(direction)) &&
         (layers_.empty() || index->seconds_per_query({few, {.k = 10, .max_rank = rank}}) < 0.7 * exact_seconds);
         rank *= 2) {
      layers_.push_back({rank});
      loosest.max_rank = rank;
    }
  }
  if (!layers_.empty()) {
    sample_trajectories = index->trace({sample, loosest});
    match_trajectories = index->trace(matches.search(loosest));
  }
  layers_.push_back(exact_layer);

  parallel_for(2 * layers_.size(), 1, [&](const Chunk& chunk) {
    Layer& layer = layers_[chunk.index / 2];
    const Limits within{.k = profile_options.depth, .max_rank = layer.max_rank};
    const bool for_pairs = chunk.index % 2 == 0;
    if (layer.max_rank == unlimited) {
      for_pairs ? count_pairs(layer, sampled) : mark_matches(layer, matches, exact, exact);
    } else if (for_pairs) {
      count_pairs(layer, replay(sample_trajectories, within));
      for (std::size_t i = 0; i < layer.seconds_per_query.size(); ++i) {
        const double min_similarity = limits({.min_similarity = static_cast<int>(i) * levels_per_cost}).min_similarity;
        layer.seconds_per_query[i] =
            replay_seconds(sample_trajectories, {.min_similarity = min_similarity, .max_rank = layer.max_rank});
      }
    } else {
      mark_matches(layer, matches, replay(match_trajectories, within), exact);
    }
  });
}

Setting Profile::sizes() const {
  return {threshold_levels, threshold_levels + 1, static_cast<int>(ks_.size()), static_cast<int>(layers_.size())};
}

Limits Profile::limits(const Setting& setting) const {
  return {setting.min_similarity * similarity_step_ / 1e6,
          static_cast<double>(setting.relative_threshold) / threshold_levels, ks_[setting.k]};
}

PlannedJoin Profile::join(const Setting& setting) const {
  PlannedJoin join{direction_, view_, limits(setting)};
  join.limits.max_rank = layers_[setting.max_rank].max_rank;
  return join;
}

void Profile::count_pairs(Layer& layer, const Neighbours& sampled) const {
  const int rows = sizes().min_similarity + sizes().relative_threshold;
  layer.counts.resize(rows * sample_);
  for (std::size_t query = 0; query < sample_; ++query) {
    const auto hits = sampled.of(query);
    std::size_t count = hits.size();
    for (int row = 0; row < rows; ++row) {
      const bool relative = row >= threshold_levels;
      count = row == threshold_levels ? hits.size() : count;
      const Limits level =
          limits(relative ? Setting{.relative_threshold = row - threshold_levels} : Setting{.min_similarity = row});
      while (count > 0 && hits[count - 1].score < level.least_score(hits.front().score)) {
        --count;
      }
      layer.counts[row * sample_ + query] = static_cast<std::int16_t>(count);
    }
  }
}

std::size_t Profile::set_at(std::size_t margin, std::size_t way, int row) const {
  return ((margin * ways_ + way) * (2 * threshold_levels + 1 + ks_.size()) + row) * words_;
}

void Profile::mark_matches(Layer& layer, const MatchQueries& matches, const Neighbours& found,
                           const Neighbours& exact) const {
  const Setting size = sizes();
  const int first_k = size.min_similarity + size.relative_threshold;
  layer.recalled.resize(set_at(margins.size(), 0, 0));
  for (std::size_t margin = 0; margin < margins.size(); ++margin) {
    for (std::size_t way = 0; way < ways_; ++way) {
      std::uint64_t* sets = &layer.recalled[set_at(margin, way, 0)];
      // Each match is marked at the strictest position that it meets, and the looser ones then inherit it.
      for (std::size_t match = 0; match < matches_; ++match) {
        const auto condition = matches.condition(match, way, found, exact, ks_.back(), margins.at(margin));
        if (!condition) {
          continue;
        }
        const auto meets = [&](int min_similarity, int relative_threshold) {
          return condition->met_by(limits({min_similarity, relative_threshold, size.k - 1}));
        };
        for (const int row :
             {last_passing(size.min_similarity, [&](int level) { return meets(level, 0); }),
              size.min_similarity + last_passing(size.relative_threshold, [&](int level) { return meets(0, level); }),
              first_k + static_cast<int>(std::ranges::lower_bound(ks_, condition->place) - ks_.begin())}) {
          sets[row * words_ + match / 64] |= std::uint64_t{1} << (match % 64);
        }
      }
      const auto inherit = [&](int row, int from) {
        for (std::size_t word = 0; word < words_; ++word) {
          sets[row * words_ + word] |= sets[from * words_ + word];
        }
      };
      for (int row = first_k - 2; row >= 0; --row) {
        if (row != size.min_similarity - 1) {
          inherit(row, row + 1);
        }
      }
      for (int row = first_k + 1; row < first_k + size.k; ++row) {
        inherit(row, row - 1);
      }
    }
  }
}

void Profile::add_recalled(const Setting& setting, std::size_t margin, MatchSet& recalled) const {
  const std::uint64_t* sets = layers_[setting.max_rank].recalled.data();
  for (std::size_t way = 0; way < ways_; ++way) {
    const std::uint64_t* absolute = sets + set_at(margin, way, setting.min_similarity);
    const std::uint64_t* relative = sets + set_at(margin, way, threshold_levels + setting.relative_threshold);
    const std::uint64_t* placed = sets + set_at(margin, way, 2 * threshold_levels + 1 + setting.k);
    for (std::size_t word = 0; word < recalled.size(); ++word) {
      recalled[word] |= absolute[word] & relative[word] & placed[word];
    }
  }
}

double Profile::pairs(const Setting& setting) const {
  const std::int16_t* counts = layers_[setting.max_rank].counts.data();
  const std::int16_t* absolute = counts + setting.min_similarity * sample_;
  const std::int16_t* relative = counts + (threshold_levels + setting.relative_threshold) * sample_;
  const auto k = static_cast<std::int16_t>(ks_[setting.k]);
  std::int32_t sum = 0;
  for (std::size_t query = 0; query < sample_; ++query) {
    sum += std::min(std::min(absolute[query], relative[query]), k);
  }
  // One pair more than was seen, or a join would look free just because no sampled query happened to find anything.
  return setting.k == 0 ? 0 : (sum + 1) * queries_ / static_cast<double>(sample_);
}

double Profile::seconds(const Setting& setting) const {
  return setting.k == 0
             ? 0
             : preparation_seconds_ +
                   queries_ * layers_[setting.max_rank].seconds_per_query.at(setting.min_similarity / levels_per_cost);
}

}  // namespace shallowblocker::supervised
