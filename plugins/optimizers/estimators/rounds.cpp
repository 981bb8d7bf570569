#include "estimators/rounds.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "estimators/likely_matches.hpp"

namespace shallowblocker::estimators {
namespace {

// Seconds are counted work on one thread.
constexpr double negligible_seconds = 4;
/// What it is worth to find one more of every hundred matches.
constexpr double worth_of_a_percent = 0.5;
constexpr double worth_of_a_percent_for_a_row = 10e-6;
/// Without columns to go by, the sample shows only the clear matches, and a join loses more of the others.
constexpr double unseen_factor = 3;
/// What the stages spend on a pair.
constexpr double seconds_for_a_pooled_pair = 2e-6;

/// The pipeline's join finds nothing in less.
constexpr double least_seconds_for_a_query = 20e-6;
/// From here on an exact index is let go after the sample's search, and made anew if it is needed after all.
constexpr std::size_t rows_to_spare_memory = 300000;

constexpr std::uint64_t sampled_depth = 20;
constexpr std::uint64_t fewest_hits = 4;
/// Beyond the matches, the stages need a record's next pairs as their rivals.
constexpr std::uint64_t spare_hits = 2;
/// A query whose places are all taken by pairs this alike lacks nothing, whichever they are.
constexpr double well_served = 0.6;
/// A match that shares fewer tokens is one typo from being lost. If hardly any is, a further view has none to add.
constexpr std::uint32_t tokens_to_spare = 3;
constexpr double share_without_spares = 0.05;
constexpr double share_lost_by_rare_tokens = 0.01;
/// Groups are searched this many times deeper, if the second half of the sampled places holds this share of the
/// matches.
constexpr std::uint64_t deepening = 8;
constexpr double share_in_second_half = 0.3;
/// The stage `groups` finds the rest of a group through shared partners.
constexpr double share_of_groups = 0.97;
/// That search stops at this share of the score that nearly all of the sample's matches reach.
constexpr double below_least = 0.7;

using Nearest = LikelyMatches::Nearest;

/// A join, and how it does on the sample.
struct Round {
  const View* view;
  PlannedJoin join;
  std::shared_ptr<JoinIndex> index;
  double seconds;
  Neighbours found;
};

class RoundPlanner {
 public:
  RoundPlanner(Workspace& workspace, const ExactJoins& exact)
      : workspace_(workspace),
        exact_(exact),
        rows_(workspace.rows(query_side(exact.direction))),
        all_rows_(workspace.all_rows()),
        depth_(std::min(exact.k, sampled_depth)),
        few_(Random(workspace.seed(), 4).sample(rows_, 200)),
        // The sample is searched exactly, which must stay a small part of what is to be saved.
        likely_(workspace, exact.direction,
                Random(workspace.seed(), 5).sample(rows_, std::clamp<std::size_t>(rows_ / 32, 500, 2000))),
        exact_indexes_(exact.views.size()),
        exact_seconds_(exact.views.size()) {}

  std::optional<Plan> run(std::span<const PluginRef> shortcuts) {
    if (exact_is_cheap()) {
      std::ranges::for_each(exact_indexes_, [&](const auto& index) { workspace_.keep(index); });
      return std::nullopt;
    }
    std::size_t first_view = exact_.views.size();
    do {
      --first_view;
      search_sample(first_view, sampled_depth);
      if (rounds_.empty()) {
        plan_for_groups(first_view);
      }
      add_best_shortcut(first_view, shortcuts);
    } while (first_view > 0 && !matches_have_tokens_to_spare());
    for (std::size_t view = exact_.views.size(); view-- > first_view;) {
      add_thorough_join(view);
    }
    return finished_plan();
  }

 private:
  JoinIndex& exact_index(std::size_t view) {
    std::shared_ptr<JoinIndex>& index = exact_indexes_[view];
    return *(index ? index : index = workspace_.index(exact_.direction, exact_.views[view]));
  }

  void search_sample(std::size_t view, std::uint64_t depth) {
    const Neighbours found = exact_index(view).search({.queries = likely_.queries(), .limits = {.k = depth}});
    exact_seconds_[view] =
        exact_index(view).seconds_per_query({few_, {.k = depth_}}) * static_cast<double>(rows_) * exact_.scale;
    if (all_rows_ >= rows_to_spare_memory) {
      exact_indexes_[view].reset();
    }
    likely_.add(found, exact_.views[view], depth);
  }

  bool exact_is_cheap() {
    double seconds = 0;
    for (std::size_t view = exact_.views.size(); view-- > 0;) {
      const double own =
          exact_index(view).seconds_per_query({few_, {.k = exact_.k}}) * exact_.queries * exact_.scale * exact_.scale;
      seconds += own;
      // Each view that is left costs at least as much, which need not be found out by tokenizing it.
      if (exact_index(view).ranked() && seconds + static_cast<double>(view) * own > negligible_seconds) {
        return false;
      }
    }
    return true;
  }

  /// The seconds that it is worth to find matches whose chances add up to this.
  [[nodiscard]] double worth(double matches) const {
    const double of_a_percent =
        worth_of_a_percent / exact_.scale + worth_of_a_percent_for_a_row * static_cast<double>(all_rows_);
    return 100 * of_a_percent * (likely_.has_columns() ? 1 : unseen_factor) * matches / (likely_.expected() + 1);
  }

  template <typename Counts>
  [[nodiscard]] double matches_where(const Counts& counts) const {
    double sum = 0;
    for (const Nearest& pair : likely_.pairs()) {
      sum += counts(pair) ? pair.chance : 0;
    }
    return sum;
  }

  [[nodiscard]] bool finds(const Round& round, const Nearest& pair) const {
    const std::span<const Hit> hits = round.found.of(pair.query);
    const std::span<const Hit> kept = hits.first(std::min<std::uint64_t>(hits.size(), round.join.limits.k));
    return std::ranges::find(kept, pair.record, &Hit::row) != kept.end();
  }

  /// The sample's matches that no round finds, nor `further`.
  [[nodiscard]] double lost(const Round* further = nullptr) const {
    const auto serves = [&](const Round& round, const Nearest& pair) {
      const std::span<const Hit> hits = round.found.of(pair.query);
      const bool is_full = hits.size() + 1 >= std::max<std::uint64_t>(depth_, 2) && hits.back().score >= well_served;
      return is_full || finds(round, pair);
    };
    return matches_where([&](const Nearest& pair) {
      return pair.place < depth_ && (further == nullptr || !serves(*further, pair)) &&
             std::ranges::none_of(rounds_, [&](const Round& round) { return serves(round, pair); });
    });
  }

  /// Without a shortcut it is the pipeline's join, whose work for a query grows with the whole table on a cluster.
  Round try_join(const View& view, const Limits& limits, const PluginRef& shortcut) {
    PlannedJoin join{exact_.direction, view, limits, shortcut};
    std::shared_ptr<JoinIndex> index = workspace_.index(join);
    const double seconds =
        index->seconds_per_query({few_, limits}) * static_cast<double>(rows_) * (shortcut.is_null() ? exact_.scale : 1);
    Neighbours found = index->search({.queries = likely_.queries(), .limits = limits});
    return {&view, std::move(join), std::move(index), seconds, std::move(found)};
  }

  /// Goes through the shortcuts while what they lose could pay for a wider one.
  void add_best_shortcut(std::size_t view, std::span<const PluginRef> shortcuts) {
    std::optional<Round> best;
    double least_cost = view + 1 == exact_.views.size() ? std::numeric_limits<double>::infinity() : worth(lost());
    double doubt = 0.3;  // A sample with few matches cannot vouch for the narrowest join.
    for (const PluginRef& shortcut : shortcuts) {
      Round round = try_join(exact_.views[view], {.k = depth_}, shortcut);
      const double seconds = round.seconds;
      const double cost = seconds + worth(lost(&round) + std::exchange(doubt, 0));
      if (cost < least_cost) {
        best = std::move(round);
        least_cost = cost;
      }
      if (least_cost < 3 * seconds) {
        break;
      }
    }
    if (best) {
      rounds_.push_back(std::move(*best));
    }
  }

  [[nodiscard]] bool matches_have_tokens_to_spare() const {
    const double sure = matches_where([](const Nearest& pair) { return pair.chance > LikelyMatches::sure; });
    const double without = matches_where(
        [](const Nearest& pair) { return pair.chance > LikelyMatches::sure && pair.shared_tokens < tokens_to_spare; });
    // Without columns to confirm them, tokens that are too common for keys are none to spare.
    const bool are_rare = likely_.has_columns() || lost() < share_lost_by_rare_tokens * likely_.expected();
    return are_rare && without + 1 < share_without_spares * sure;
  }

  /// These limits, with a max_rank if the pipeline's join would otherwise take longer than that.
  Limits within_seconds(std::size_t view, Limits limits, double seconds) {
    limits.max_rank = rank_within(exact_index(view), few_, limits, seconds / static_cast<double>(rows_) / exact_.scale);
    return limits;
  }

  /// The pipeline's join, for what the shortcuts leave. If it can be exact, it takes the place of the view's shortcut.
  void add_thorough_join(std::size_t view) {
    const View& own = exact_.views[view];
    const auto is_replaced = [&](const Round& round) { return !round.join.algorithm.is_null() && round.view == &own; };
    const auto replaced = std::ranges::find_if(rounds_, is_replaced);
    const double spared = replaced == rounds_.end() ? 0 : replaced->seconds;
    const double lost_before = lost();
    const double for_exact = std::min(worth(lost_before) + spared, most_join_seconds(all_rows_));
    // With a max_rank it finds only some of the rest.
    const double for_ranked = std::min(worth(lost_before) / 2, for_exact);
    if (exact_seconds_[view] > for_exact && for_ranked < least_seconds_for_a_query * static_cast<double>(rows_)) {
      return;
    }
    const bool is_exact = exact_seconds_[view] <= for_exact;
    Round round = try_join(own, is_exact ? Limits{.k = depth_} : within_seconds(view, {.k = depth_}, for_ranked), {});
    if (worth(lost_before - lost(&round)) + (is_exact ? spared : 0) > round.seconds) {
      std::erase_if(rounds_, [&](const Round& earlier) { return is_exact && is_replaced(earlier); });
      rounds_.push_back(std::move(round));
    }
  }

  /// Where matches fill the places, the records of large groups get more, and the others none for their poor pairs.
  void plan_for_groups(std::size_t view) {
    const double in_second_half = matches_where([](const Nearest& pair) { return pair.place >= sampled_depth / 2; });
    if (!exact_.only_likely || !workspace_.deduplicating() ||
        in_second_half <= share_in_second_half * likely_.expected()) {
      return;
    }
    const std::uint64_t deepest = deepening * sampled_depth;
    const View& own = exact_.views[view];
    search_sample(view, deepest);
    std::vector<double> by_place(deepest);
    std::vector<float> shares;
    for (const Nearest& pair : likely_.pairs()) {
      by_place[pair.place] += pair.chance;
      shares.insert(shares.end(), pair.place >= sampled_depth && pair.chance > 0.5 ? 1 : 0, pair.share_of_copy);
    }
    std::partial_sum(by_place.begin(), by_place.end(), by_place.begin());
    const auto k = static_cast<std::uint64_t>(std::ranges::lower_bound(by_place, share_of_groups * by_place.back()) -
                                              by_place.begin() + 1);
    // Matches that fill even these places are a flood of copies, which no depth would exhaust.
    const bool is_flood = by_place.back() - by_place[deepest / 2] > 0.45 * by_place.back();
    if (!is_flood && !shares.empty()) {
      std::ranges::sort(shares);
      const Limits limits{.min_similarity = std::floor(100 * below_least * shares[shares.size() / 50]) / 100,
                          .k = std::max(k, exact_.k + 1)};
      if (Round round = try_join(own, within_seconds(view, limits, most_join_seconds(all_rows_)), {});
          round.seconds <= most_join_seconds(all_rows_)) {
        rounds_.push_back(std::move(round));
      }
    }
  }

  /// The fewest hits for a query beyond which the matches that only this round finds do not pay for the pairs.
  std::uint64_t needed_hits(Round& round) {
    std::vector<double> by_place(depth_);
    for (const Nearest& pair : likely_.pairs()) {
      const std::span<const Hit> hits = round.found.of(pair.query);
      const auto hit = std::ranges::find(hits, pair.record, &Hit::row);
      if (hit != hits.end() &&
          std::none_of(rounds_.data(), &round, [&](const Round& earlier) { return finds(earlier, pair); })) {
        by_place[hit - hits.begin()] += pair.chance;
      }
    }
    std::uint64_t best = 0;
    double best_gain = 0;
    double gain = 0;
    for (std::uint64_t place = 0; place < depth_; ++place) {
      gain += worth(by_place[place]) - seconds_for_a_pooled_pair * static_cast<double>(rows_);
      if (gain > best_gain) {
        best = place + 1;
        best_gain = gain;
      }
    }
    // In a sample of the table, a matched record has that much fewer of its further partners.
    const double further = std::accumulate(by_place.begin() + 1, by_place.end(), 0.0) / (by_place.front() + 1);
    const std::uint64_t needed = best + static_cast<std::uint64_t>(std::llround(2 * further * (exact_.scale - 1)));
    return std::min(std::max(needed + spare_hits, fewest_hits), exact_.k);
  }

  Plan finished_plan() {
    Plan plan;
    for (Round& round : rounds_) {
      if (round.join.limits.k == depth_) {
        round.join.limits.k = exact_.only_likely && exact_.k == depth_ ? needed_hits(round) : exact_.k;
      }
      plan.push_back(round.join);
      workspace_.keep(round.index);
    }
    return plan;
  }

  Workspace& workspace_;
  const ExactJoins& exact_;
  std::size_t rows_;  ///< Of queries.
  std::size_t all_rows_;
  std::uint64_t depth_;
  std::vector<Row> few_;  ///< For costs.
  LikelyMatches likely_;
  std::vector<std::shared_ptr<JoinIndex>> exact_indexes_;
  std::vector<double> exact_seconds_;  ///< For each view that the sample was searched in.
  std::vector<Round> rounds_;
};

}  // namespace

std::optional<Plan> plan_rounds(Workspace& workspace, const ExactJoins& exact, std::span<const PluginRef> shortcuts) {
  return RoundPlanner(workspace, exact).run(shortcuts);
}

}  // namespace shallowblocker::estimators
