// Runs a plan: Workspace::execute, and its care for memory.

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "core/interruption.hpp"
#include "core/memory.hpp"
#include "core/phrases.hpp"
#include "loader/guard.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t sampled_queries = 512;
/// A sample that has this many hits has told enough.
constexpr std::size_t sampled_hits = std::size_t{1} << 22U;
constexpr std::size_t queries_per_block = std::size_t{1} << 16U;
/// No join of fewer combinations than this is long enough to be announced.
constexpr double least_announced_combinations = 1e9;
constexpr double least_announced_seconds = 3;
/// What the stages of `default` spend on a pair, on one thread.
constexpr double seconds_for_a_pair = 0.5e-6;

void require_fit(double pairs, double available_bytes) {
  if (pairs * bytes_per_pair > available_bytes) {
    throw Refusal(pairs_do_not_fit(pairs, available_bytes));
  }
}

/// The hits of consecutive queries. They take two thirds of the room of pairs, and stay until the indexes are gone.
struct Block {
  Direction direction;
  Row first_query;
  Neighbours found;
};

/// One join of a plan.
class Step {
 public:
  Step(Workspace& workspace, const PlannedJoin& join, std::size_t pairs_before)
      : workspace_(workspace),
        distinct_(join.copies_as_one),
        direction_(workspace.deduplicating() ? Direction::ab : join.direction),
        limits_(join.limits),
        index_(workspace.index(join)),
        queries_(workspace.rows(query_side(direction_))),
        records_(workspace.rows(index_side(direction_))),
        pairs_before_(static_cast<double>(pairs_before)),
        available_(static_cast<double>(available_memory()) + pairs_before_ * sizeof(Hit)),
        most_hits_(std::min<std::uint64_t>(limits_.k, records_)) {
    std::erase(workspace.state().cache.kept, index_);
    require_ranks(workspace, *index_, limits_);
  }

  /// Adds this join's hits to `blocks`, and returns their number.
  std::size_t run(const std::string& label, std::vector<Block>& blocks) {
    foresee(label);
    Progress progress = workspace_.progress(label, queries_);
    std::vector<Row> rows;
    std::size_t hits = 0;
    for (std::size_t first = 0; first < queries_; first += rows.size()) {
      rows.resize(std::min(safe_batch(), queries_ - first));
      std::iota(rows.begin(), rows.end(), static_cast<Row>(first));
      Search search = search_for(rows);
      search.progress = &progress;
      blocks.push_back({direction_, static_cast<Row>(first), index_->search(search)});

      const Neighbours& found = blocks.back().found;
      workspace_.state().setup.log->figures["pre_candidates"] += static_cast<double>(found.pre_candidates);
      workspace_.state().setup.log->figures["candidates"] += static_cast<double>(found.candidates);
      most_hits_ = std::max(most_hits_, longest_list(found));
      hits += found.hits.size();
      if (!fits(static_cast<double>(hits))) {
        require_fit(pairs_before_ + scaled(hits, first + rows.size()), available_);
      }
    }
    return hits;
  }

 private:
  [[nodiscard]] Search search_for(std::span<const Row> rows) const {
    return {.queries = rows, .limits = limits_, .distinct = distinct_, .planned_queries = queries_};
  }

  [[nodiscard]] bool fits(double pairs) const { return (pairs_before_ + pairs) * bytes_per_pair <= available_; }

  [[nodiscard]] double scaled(std::size_t hits, std::size_t queries) const {
    return static_cast<double>(hits) * static_cast<double>(queries_) / static_cast<double>(queries);
  }

  /// As many queries as would take a small part of the memory if each had the most hits.
  [[nodiscard]] std::size_t safe_batch() const {
    const double queries = available_ / 4 / bytes_per_pair / static_cast<double>(most_hits_ + 1);
    return static_cast<std::size_t>(std::clamp(queries, 1.0, static_cast<double>(queries_per_block)));
  }

  static std::size_t longest_list(const Neighbours& found) {
    std::size_t longest = 0;
    for (std::size_t query = 0; query < found.size(); ++query) {
      longest = std::max(longest, found.of(query).size());
    }
    return longest;
  }

  /// Stops a join that will not fit, and announces one that will be long.
  void foresee(const std::string& label) {
    const bool may_not_fit = !fits(scaled(most_hits_, 1));
    const bool may_be_long = scaled(records_, 1) >= least_announced_combinations;
    if (queries_ == 0 || (!may_not_fit && !may_be_long)) {
      return;
    }
    Random random(workspace_.seed());
    std::vector<Row> sample = random.sample(queries_, sampled_queries);
    const double seconds = may_be_long ? index_->seconds_per_query(search_for(sample)) * static_cast<double>(queries_) /
                                             static_cast<double>(worker_count())
                                       : 0;
    if (!may_not_fit && seconds < least_announced_seconds) {
      return;
    }
    // Shuffled, since only the start of the sample may be searched.
    for (std::size_t i = sample.size(); i > 1; --i) {
      std::swap(sample[i - 1], sample[random.below(i)]);
    }
    const double pairs = estimate_pairs(sample);
    require_fit(pairs_before_ + pairs, available_);
    if (seconds >= least_announced_seconds) {
      workspace_.note(
          fmt::format("{} will take about {}, for about {} pairs.", label, duration(seconds), rounded_count(pairs)));
    }
  }

  double estimate_pairs(std::span<Row> sample) {
    const std::size_t batch = std::min(safe_batch(), sampled_hits / (most_hits_ + 1) + 32);
    std::size_t searched = 0;
    std::size_t hits = 0;
    std::size_t longest = 0;
    while (searched < sample.size() && hits < sampled_hits) {
      const std::span<Row> rows = sample.subspan(searched, std::min(batch, sample.size() - searched));
      std::ranges::sort(rows);
      const Neighbours found = index_->search(search_for(rows));
      searched += rows.size();
      hits += found.hits.size();
      longest = std::max(longest, longest_list(found));
    }
    // A sample misses rare queries with very many hits, so batches stay ready for a share of the worst case.
    most_hits_ = std::max(longest, most_hits_ / 64);
    return scaled(hits, searched);
  }

  Workspace& workspace_;
  bool distinct_;
  Direction direction_;
  Limits limits_;
  std::shared_ptr<JoinIndex> index_;
  std::size_t queries_;
  std::size_t records_;
  double pairs_before_;
  double available_;       ///< Bytes for all the plan's pairs.
  std::size_t most_hits_;  ///< Of one query: the bound at first, then what has been seen.
};

/// Frees each block once it is converted, so that hits and pairs are never both held in full.
Pairs to_pairs(std::vector<Block>& blocks, std::size_t count) {
  Pairs pairs;
  pairs.resize(count);
  Pair* out = pairs.data();
  for (Block& block : blocks) {
    const Neighbours found = std::move(block.found);
    parallel_for(found.size(), 512, [&](const Chunk& chunk) {
      Pair* next = out + found.offsets[chunk.begin];
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const auto query = static_cast<Row>(block.first_query + i);
        for (const Hit& hit : found.of(i)) {
          *next++ =
              block.direction == Direction::ab ? Pair{query, hit.row, hit.score} : Pair{hit.row, query, hit.score};
        }
      }
    });
    out += found.hits.size();
  }
  return pairs;
}

/// Takes the joins' counted work off what the run may still spend. A join that does not count its work may be long.
void spend(Workspace& workspace, const Plan& plan, double& seconds_left) {
  for (const PlannedJoin& join : plan) {
    const std::size_t queries = workspace.rows(query_side(join.direction));
    const auto hits =
        static_cast<double>(std::min<std::uint64_t>(join.limits.k, workspace.rows(index_side(join.direction))));
    const std::shared_ptr<JoinIndex> index = workspace.index(join);
    workspace.keep(index);
    const std::vector<Row> sample = Random(workspace.seed()).sample(queries, sampled_queries);
    const double seconds =
        index->seconds_per_query({.queries = sample, .limits = join.limits, .distinct = join.copies_as_one});
    seconds_left -= (seconds + seconds_for_a_pair * hits) * static_cast<double>(queries);
    if (seconds == 0 || seconds_left < 0) {
      throw Interruption();
    }
  }
}

}  // namespace

void require_ranks(Workspace& workspace, const JoinIndex& index, const Limits& limits) {
  if (limits.max_rank != unlimited && !index.ranked()) {
    const WorkspaceSetup& setup = workspace.state().setup;
    throw Refusal(setup.join.location(), "the plan has a max_rank, but " +
                                             setup.registry->title(Kind::join, setup.join) +
                                             " is always exact; leave max_rank out, or use 'join: ttrk'");
  }
}

Pairs Workspace::execute(const Plan& plan) {
  const PhaseClock::Scope phase(state_->setup.log->clock, Phase::join);
  if (std::optional<double>& seconds_left = state_->setup.most_seconds) {
    spend(*this, plan, *seconds_left);
  }
  std::vector<Block> blocks;
  std::size_t count = 0;
  for (std::size_t i = 0; i < plan.size(); ++i) {
    const std::string label = plan.size() == 1 ? "The join" : fmt::format("Join {} of {}", i + 1, plan.size());
    count += Step(*this, plan[i], count).run(label, blocks);
  }
  Pairs pairs = to_pairs(blocks, count);
  merge_repeats(pairs, deduplicating());
  return pairs;
}

void Workspace::require_room(double estimated_pairs) const {
  require_fit(estimated_pairs, static_cast<double>(available_memory()));
}

}  // namespace shallowblocker
