#include "estimators/shortcut.hpp"

#include <algorithm>
#include <functional>

#include "estimators/affordable_rank.hpp"

namespace shallowblocker::estimators {
namespace {

/// Counted work on one thread, below which nothing is worth approximating.
constexpr double negligible_seconds = 5;
constexpr double may_lose = 0.005;
/// Among millions of records, some stand out by chance. A second join as long as this is not run for so few more.
constexpr double long_seconds = 60;
constexpr double may_lose_to_spare_that = 0.015;
constexpr double worthwhile_gain = 2;
/// A pair that stands out only among poor ones is seldom a match, and in a large group no pair stands out.
constexpr Likeness worth_finding{.least = 0.5, .enough = 0.75};
/// A query whose places are all taken by pairs this alike lacks nothing, whichever they are.
constexpr double well_served = 0.6;

class ShortcutSearch {
 public:
  ShortcutSearch(Workspace& workspace, const ExactJoins& exact)
      : workspace_(workspace),
        exact_(exact),
        limits_{.k = exact.k},
        rows_(workspace.rows(query_side(exact.direction))),
        few_(Random(workspace.seed(), 4).sample(rows_, 200)) {
    for (const View& view : exact.views) {
      indexes_.push_back(workspace.index(exact.direction, view));
      exact_seconds_ += indexes_.back()->seconds_per_query({few_, limits_}) * exact.queries;
    }
  }

  std::optional<Plan> run(std::span<const PluginRef> joins) {
    std::optional<Attempt> best;
    if (exact_seconds_ > negligible_seconds && indexes_.front()->ranked()) {
      find_wanted();
      for (std::size_t i = 0; i < exact_.views.size() * joins.size() && !(best && best->plan.size() == 1); ++i) {
        Attempt attempt = try_join(exact_.views[exact_.views.size() - 1 - i / joins.size()], joins[i % joins.size()]);
        // A second join is only as deep as the sample needed, so a single one that passes is the safer.
        if (attempt.seconds < (best && attempt.plan.size() > 1 ? best->seconds : exact_seconds_ / worthwhile_gain)) {
          best = std::move(attempt);
        }
      }
    }
    if (best) {
      indexes_.resize(best->plan.size() - 1);
      workspace_.keep(best->index);
    }
    for (const auto& index : indexes_) {
      workspace_.keep(index);
    }
    return best ? std::optional(best->plan) : std::nullopt;
  }

 private:
  struct Attempt {
    Plan plan;
    std::shared_ptr<JoinIndex> index;
    double seconds;
  };

  // The sample is searched exactly, which must stay a small part of what is to be saved.
  void find_wanted() {
    queries_ = Random(workspace_.seed(), 5).sample(rows_, std::clamp<std::size_t>(rows_ / 32, 500, 2000));
    for (std::size_t i = 0; i < indexes_.size(); ++i) {
      const View& view = exact_.views[i];
      const TokenSets sets = sets_of(view);
      const Pairs own = outstanding_hits(*indexes_[i], {sets, *workspace_.plugin<Measure>(view.measure), queries_},
                                         exact_.k, worth_finding);
      wanted_.insert(wanted_.end(), own.begin(), own.end());
    }
    merge_repeats(wanted_, false);
  }

  Attempt try_join(View view, const PluginRef& join) {
    view.measure.set("join", join);
    const std::shared_ptr<JoinIndex> index = workspace_.index(exact_.direction, view);
    Attempt attempt{{{exact_.direction, view, limits_}}, index, seconds_of(*index, limits_)};
    const Pairs lost = lost_by(*index, view);
    const auto losses = static_cast<std::size_t>(may_lose * static_cast<double>(wanted_.size()));
    if (lost.size() <= losses) {
      return attempt;
    }
    JoinIndex& thorough = *indexes_.front();
    std::vector<Encounter> met = thorough.locate(lost);
    std::ranges::sort(met, std::greater(), &Encounter::rank);
    const Limits ranked{.k = exact_.k, .max_rank = std::max(met[losses].rank, 8 * exact_.k)};
    const double ranked_seconds = seconds_of(thorough, ranked);
    const double exact_seconds = seconds_of(thorough, limits_);
    const double seconds = std::min(ranked_seconds, exact_seconds);
    if (seconds * exact_.scale * exact_.scale > long_seconds &&
        static_cast<double>(lost.size()) <= may_lose_to_spare_that * static_cast<double>(wanted_.size())) {
      return attempt;
    }
    attempt.plan.push_back({exact_.direction, exact_.views.front(), ranked_seconds < exact_seconds ? ranked : limits_});
    attempt.seconds += seconds;
    return attempt;
  }

  Pairs lost_by(JoinIndex& index, const View& view) {
    const Neighbours found = index.search({.queries = queries_, .limits = limits_});
    const TokenSets sets = sets_of(view);
    const auto measure = workspace_.plugin<Measure>(view.measure);
    Pairs lost = wanted_;
    std::erase_if(lost, [&](const Pair& pair) {
      const auto hits =
          found.of(static_cast<std::size_t>(std::ranges::lower_bound(queries_, pair.a) - queries_.begin()));
      return std::ranges::find(hits, pair.b, &Hit::row) != hits.end() ||
             (hits.size() + 1 >= std::max<std::uint64_t>(exact_.k, 2) &&
              hits.back().score >= well_served * score_of_copy({sets, *measure, queries_}, pair.a));
    });
    return lost;
  }

  [[nodiscard]] TokenSets sets_of(const View& view) const {
    return workspace_.token_sets(view.tokenizer, view.weighting, query_side(exact_.direction), Role::query);
  }

  [[nodiscard]] double seconds_of(JoinIndex& index, const Limits& limits) const {
    return index.seconds_per_query({few_, limits}) * static_cast<double>(rows_);
  }

  Workspace& workspace_;
  const ExactJoins& exact_;
  Limits limits_;
  std::size_t rows_;
  std::vector<Row> few_;  ///< For costs.
  std::vector<std::shared_ptr<JoinIndex>> indexes_;
  double exact_seconds_ = 0;
  std::vector<Row> queries_;
  Pairs wanted_;
};

}  // namespace

std::optional<Plan> shortcut(Workspace& workspace, const ExactJoins& exact, std::span<const PluginRef> joins) {
  return ShortcutSearch(workspace, exact).run(joins);
}

}  // namespace shallowblocker::estimators
