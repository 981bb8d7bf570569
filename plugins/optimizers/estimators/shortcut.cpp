#include "estimators/shortcut.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "estimators/affordable_rank.hpp"

namespace shallowblocker::estimators {
namespace {

/// Counted work on one thread, below which nothing is worth approximating.
constexpr double negligible_seconds = 5;
constexpr double may_lose = 0.005;
/// Among millions of records, some stand out by chance. A second join as long as this is not run for so few more.
constexpr double long_seconds = 60;
constexpr double may_lose_to_spare_that = 0.015;
/// Keys on every view may lose this much of an average query's pairs. They lose those that share no rare token in any
/// view, which are seldom matches.
constexpr double may_lose_of_a_query = 0.02;
/// Wider keys do not make up for a loss of this share.
constexpr double hopeless = 1.0 / 3;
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
    std::optional<Choice> best;
    if (exact_seconds_ > negligible_seconds && indexes_.front()->ranked()) {
      find_wanted();
      best = choose(joins);
    }
    for (const auto& index : best ? best->indexes : indexes_) {
      workspace_.keep(index);
    }
    return best ? std::optional(best->plan) : std::nullopt;
  }

 private:
  /// Some joins, with their indexes and their counted work.
  struct Choice {
    Plan plan;
    std::vector<std::shared_ptr<JoinIndex>> indexes;
    double seconds;

    [[nodiscard]] Choice with(const Choice& more) const {
      Choice both = *this;
      both.plan.insert(both.plan.end(), more.plan.begin(), more.plan.end());
      both.indexes.insert(both.indexes.end(), more.indexes.begin(), more.indexes.end());
      both.seconds += more.seconds;
      return both;
    }
  };
  /// One shortcut on one view.
  struct Attempt {
    std::size_t view;
    Choice choice;
    Pairs lost;
  };

  std::optional<Choice> choose(std::span<const PluginRef> joins) {
    const double most_seconds = exact_seconds_ / worthwhile_gain;
    std::vector<Attempt> attempts;
    for (std::size_t view = exact_.views.size(); view-- > 0;) {
      for (const PluginRef& join : joins) {
        Attempt& attempt = attempts.emplace_back(try_join(view, join));
        // A second join is only as deep as the sample needed, so a single one that passes is the safer.
        if (attempt.choice.seconds < most_seconds && serves_alone(attempt.lost)) {
          return std::move(attempt.choice);
        }
        // Indexes are large, so only those of the first attempt and of the latest are held. A plan makes others anew.
        if (attempts.size() > 2) {
          attempts[attempts.size() - 2].choice.indexes.clear();
        }
        if (share_of_wanted(attempt.lost) > hopeless) {
          break;
        }
      }
    }
    std::optional<Choice> best;
    for (const Attempt& attempt : attempts) {
      if (Choice choice = attempt.choice.with(thorough_join(attempt.lost));
          choice.seconds < (best ? best->seconds : most_seconds)) {
        best = std::move(choice);
      }
    }
    // On whole tables that join grows with the square of the rows, and the shortcuts only in step with them.
    const double thorough_seconds = (best ? best->seconds : exact_seconds_) * exact_.scale;
    std::optional<Choice> both = thorough_seconds * exact_.scale > negligible_seconds
                                     ? two_together(attempts, thorough_seconds / worthwhile_gain)
                                     : std::nullopt;
    return both ? both : best;
  }

  /// The attempts on two views that lose the least in this time, if that is little.
  [[nodiscard]] std::optional<Choice> two_together(std::span<const Attempt> attempts, double most_seconds) const {
    std::optional<Choice> best;
    double least_lost = may_lose_of_a_query;
    for (const Attempt& first : attempts) {
      for (const Attempt& second : attempts) {
        if (second.view >= first.view || first.choice.seconds + second.choice.seconds >= most_seconds) {
          continue;
        }
        if (const double lost = lost_by_both(first.lost, second.lost); lost < least_lost) {
          best = first.choice.with(second.choice);
          least_lost = lost;
        }
      }
    }
    return best;
  }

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

  Attempt try_join(std::size_t number, const PluginRef& join) {
    const View& view = exact_.views[number];
    const std::shared_ptr<JoinIndex> index = workspace_.index(exact_.direction, view, join);
    return {number,
            {{{exact_.direction, view, limits_, join}}, {index}, seconds_of(*index, limits_)},
            lost_by(*index, view)};
  }

  [[nodiscard]] double share_of_wanted(const Pairs& some) const {
    return static_cast<double>(some.size()) / static_cast<double>(std::max<std::size_t>(wanted_.size(), 1));
  }

  [[nodiscard]] std::size_t allowed_losses() const {
    return static_cast<std::size_t>(may_lose * static_cast<double>(wanted_.size()));
  }

  bool serves_alone(const Pairs& lost) {
    if (lost.size() <= allowed_losses()) {
      return true;
    }
    const auto is_long = [&](const Choice& join) { return join.seconds * exact_.scale * exact_.scale > long_seconds; };
    // To see how deep a join must read takes an index of the whole table, so the extremes are tried first.
    return share_of_wanted(lost) <= may_lose_to_spare_that && is_long(join_down_to(unlimited)) &&
           (is_long(join_down_to(0)) || is_long(thorough_join(lost)));
  }

  /// The join on the first view that finds enough of these pairs.
  Choice thorough_join(const Pairs& lost) {
    if (lost.size() <= allowed_losses()) {
      return {{}, {}, 0};
    }
    std::vector<Encounter> met = indexes_.front()->locate(lost);
    std::ranges::sort(met, std::greater(), &Encounter::rank);
    return join_down_to(met[allowed_losses()].rank);
  }

  /// Exact, if that is no slower.
  Choice join_down_to(std::uint64_t rank) {
    const Limits ranked{.k = exact_.k, .max_rank = std::max(rank, 8 * exact_.k)};
    const double ranked_seconds = seconds_of(*indexes_.front(), ranked);
    const double exact_seconds = seconds_of(*indexes_.front(), limits_);
    return {{{exact_.direction, exact_.views.front(), ranked_seconds < exact_seconds ? ranked : limits_}},
            {indexes_.front()},
            std::min(ranked_seconds, exact_seconds)};
  }

  /// The share of an average query's wanted pairs that both attempts lose. It is 1 if they do not make up for each
  /// other, or if they lose too many pairs that are a query's only one: those are the likely matches.
  [[nodiscard]] double lost_by_both(const Pairs& some, const Pairs& others) const {
    const auto rows = [](const Pair& pair) { return std::pair(pair.a, pair.b); };
    double shares = 0;
    double only_ones = 0;
    std::size_t count = 0;
    for (const Pair& pair : some) {
      if (std::ranges::binary_search(others, rows(pair), {}, rows)) {
        const auto wanted = std::ranges::upper_bound(wanted_, pair.a, {}, &Pair::a) -
                            std::ranges::lower_bound(wanted_, pair.a, {}, &Pair::a);
        shares += 1 / static_cast<double>(wanted);
        only_ones += wanted == 1 ? 1 : 0;
        ++count;
      }
    }
    double queries = 0;
    for (std::size_t i = 0; i < wanted_.size(); ++i) {
      queries += i == 0 || wanted_[i].a != wanted_[i - 1].a ? 1 : 0;
    }
    const bool serve = 2 * count <= std::min(some.size(), others.size()) && only_ones <= may_lose * queries;
    return serve ? shares / std::max(queries, 1.0) : 1;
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
    return workspace_.token_sets(view.tokenization, view.weighting, query_side(exact_.direction), Role::query);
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
