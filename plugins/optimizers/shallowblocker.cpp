#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "estimators/affordable_rank.hpp"
#include "estimators/quality.hpp"
#include "estimators/rounds.hpp"
#include "estimators/thresholds.hpp"
#include "estimators/views.hpp"
#include "shallowblocker/optimizer.hpp"

namespace {

using namespace shallowblocker;
using namespace shallowblocker::estimators;

constexpr std::uint64_t power_depth = 10;  // k_dp

/// One direction's part of the budget.
struct BudgetShare {
  Direction direction;
  std::uint64_t k;
};

/// Half of the pairs for the larger table's queries, in whole pairs a query, and the rest for the smaller one's.
std::vector<BudgetShare> split_budget(const Workspace& workspace, const PlanRequest& request) {
  if (request.each_of_a > 0) {
    const auto records = static_cast<double>(workspace.rows(Side::b));
    return {{Direction::ab, static_cast<std::uint64_t>(std::ceil(std::min(request.each_of_a, 2 * records)))}};
  }
  const double k = request.k;
  const auto smaller = static_cast<double>(workspace.smaller_rows());
  const auto larger = static_cast<double>(std::max(workspace.rows(Side::a), workspace.rows(Side::b)));
  const bool a_is_smaller = workspace.rows(Side::a) <= workspace.rows(Side::b);
  const double from_larger = workspace.deduplicating() ? 0 : std::min(std::floor(k * smaller / (2 * larger)), smaller);
  // Below one pair a record there is no such split; the framework then keeps the best pairs of a join with k = 1.
  const double from_smaller = std::clamp(std::floor((k * smaller - from_larger * larger) / smaller), 1.0, larger);
  std::vector<BudgetShare> shares = {
      {a_is_smaller ? Direction::ab : Direction::ba, static_cast<std::uint64_t>(from_smaller)}};
  if (from_larger > 0) {
    shares.push_back({a_is_smaller ? Direction::ba : Direction::ab, static_cast<std::uint64_t>(from_larger)});
  }
  return shares;
}

class ShallowBlocker final : public Optimizer {
 public:
  static std::vector<Option> options() {
    std::vector<Option> options = {
        Option::number("quality",
                       "The share of the exact join's similarity that an approximate join must return. 1 is exact; "
                       "auto is exact while that is cheap")
            .above(0, 1)
            .or_word("auto")
            .by_default("1"),
        Option::number("confidence", "The probability with which the quality is reached")
            .above(0, 1)
            .by_default("0.95"),
        Option::choice("views", {"best", "all"},
                       "Join with the view in which the best records stand out most, or share the budget among all")
            .by_default("best"),
        Option::plugin("shortcuts", Kind::join,
                       "Approximate joins with which `quality: auto` draws the pool of a large table, the "
                       "quickest first. A wider one is taken only if it finds enough further likely matches")
            .list()
            .optional(),
        Option::integer("sample", "The number of queries that estimates rest on").range(10, 1e7).by_default("1000"),
    };
    std::ranges::copy(view_options("[tfidf]", "[jaccard, cosine, overlap]"), std::back_inserter(options));
    return options;
  }

  explicit ShallowBlocker(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Plan plan(Workspace& workspace, const PlanRequest& request) const override {
    if (workspace.smaller_rows() == 0) {
      return {};
    }
    const std::vector<View> views = candidate_views(workspace, options_);
    Plan plan;
    const std::vector<BudgetShare> shares = split_budget(workspace, request);
    // Keys meet from both ends, so between tables of like size one direction serves for both.
    const std::size_t larger = std::max(workspace.rows(Side::a), workspace.rows(Side::b));
    const bool one_way = shares.size() == 1 || larger < 2 * workspace.smaller_rows();
    if (!options_["shortcuts"].is_null() && request.pool && options_["quality"].as_text() == "auto") {
      const BudgetShare& first = shares.front();
      const std::size_t queries = workspace.rows(query_side(first.direction)) + (shares.size() > 1 ? larger : 0);
      const std::uint64_t k =
          one_way && request.each_of_a == 0 ? static_cast<std::uint64_t>(std::min(request.k, 1e9)) : first.k;
      if (std::optional<Plan> rounds = plan_rounds(
              workspace,
              {views, first.direction, (k + 1) / 2, static_cast<double>(queries), request.scale, request.only_likely},
              options_["shortcuts"].items())) {
        if (!one_way) {
          // Many records of the larger table may belong to one, so each of them looks for it.
          rounds->push_back(
              {shares.back().direction, views.back(), {.k = shares.back().k}, options_["shortcuts"].items().back()});
        }
        return std::move(*rounds);
      }
    }
    const OtherFinders other_finders{.other_end = shares.size() > 1 || workspace.deduplicating()};
    for (const BudgetShare& share : shares) {
      const std::vector<Row> sample = Random(workspace.seed(), static_cast<std::uint64_t>(share.direction))
                                          .sample(workspace.rows(query_side(share.direction)),
                                                  static_cast<std::size_t>(options_["sample"].as_integer()));
      const Planner planner{workspace, options_, share.direction, sample, request.pool, request.scale};
      if (options_["views"].as_text() == "best") {
        plan.push_back(planner.balanced_join(planner.most_discriminating(views), share.k, other_finders));
        continue;
      }
      std::ranges::move(planner.joins_for_all(views, share.k, other_finders), std::back_inserter(plan));
    }
    return plan;
  }

 private:
  /// The choices for one direction.
  struct Planner {
    Workspace& workspace;
    const Options& options;
    Direction direction;
    std::span<const Row> sample;
    bool pool;
    double scale;

    [[nodiscard]] View most_discriminating(const std::vector<View>& views) const {
      if (views.size() == 1) {
        return views.front();
      }
      Progress progress = workspace.progress("Choosing a view", views.size());
      const View* best = nullptr;
      double best_power = -1;
      std::shared_ptr<JoinIndex> best_index;
      for (const View& view : views) {
        auto index = workspace.index(direction, view);
        Limits limits{.k = power_depth};
        if (!automatic()) {
          limits.max_rank = rank_for_quality(*index, limits);
        }
        const double power = discriminatory_power(index->search({.queries = sample, .limits = limits}), power_depth);
        if (power > best_power) {
          best = &view;
          best_power = power;
          best_index = std::move(index);
        }
        progress.advance(1);
      }
      workspace.keep(best_index);
      return *best;
    }

    /// Shares k among the views. The last is the cheapest, so it is the one to be thorough, and it backs the others.
    [[nodiscard]] Plan joins_for_all(const std::vector<View>& views, std::uint64_t k,
                                     OtherFinders other_finders) const {
      Plan joins(std::min<std::uint64_t>(views.size(), k));
      std::shared_ptr<JoinIndex> thorough;
      for (std::size_t i = joins.size(); i-- > 0;) {
        joins[i] = balanced_join(views[i], (k + views.size() - 1 - i) / views.size(), other_finders);
        if (!thorough) {
          thorough = workspace.index(direction, views[i]);
          other_finders.other_view = thorough.get();
          other_finders.other_limits = joins[i].limits;
        }
      }
      return joins;
    }

    [[nodiscard]] PlannedJoin balanced_join(const View& view, std::uint64_t k,
                                            const OtherFinders& other_finders) const {
      const auto index = workspace.index(direction, view);
      workspace.keep(index);
      // τ and τr leave about a third of the budget, and a stage makes that cut better.
      Limits limits = pool ? Limits{.k = k} : balanced_limits(*index, sample, k);
      limits.max_rank =
          automatic() ? automatic_rank(*index, view, limits, other_finders) : rank_for_quality(*index, limits);
      return {direction, view, limits};
    }

    [[nodiscard]] bool automatic() const { return options["quality"].as_text() == "auto"; }
    [[nodiscard]] double confidence() const { return options["confidence"].as_number(); }
    [[nodiscard]] Random random() const { return Random(workspace.seed(), 2); }

    [[nodiscard]] std::uint64_t rank_for_quality(JoinIndex& index, const Limits& limits) const {
      const double quality = options["quality"].as_number();
      if (quality >= 1 || !index.ranked()) {
        return unlimited;
      }
      return QualityCurve(index, sample, limits)
          .rank_for(quality, confidence(), random(), std::numeric_limits<double>::infinity());
    }

    [[nodiscard]] std::uint64_t automatic_rank(JoinIndex& index, const View& view, const Limits& limits,
                                               const OtherFinders& other_finders) const {
      const TokenSets sets =
          workspace.token_sets(view.tokenization, view.weighting, query_side(direction), Role::query);
      const auto measure = workspace.plugin<Measure>(view.measure);
      const double most_seconds = most_join_seconds(workspace.all_rows()) / scale;
      const std::uint64_t rank =
          affordable_rank(index, {sets, *measure, sample}, limits, other_finders, most_seconds, random());
      const std::string join =
          fmt::format("The join {} on {}", direction == Direction::ab ? "from A" : "from B", workspace.describe(view));
      if (rank == unlimited) {
        workspace.detail(join + " is exact.");
      } else {
        // Only the note rests on these, and each is searched exactly.
        const std::vector<Row> few = random().sample(sets.rows(), std::clamp<std::size_t>(sets.rows() / 64, 32, 256));
        workspace.detail(
            fmt::format("{} is approximate, at a quality of about {:.2f}, since exact would be slow; --set "
                        "optimizer.quality=1 forces exact.",
                        join, QualityCurve(index, few, limits).quality_at(rank)));
      }
      return rank;
    }
  };

  Options options_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(ShallowBlocker, "shallowblocker", "Plans joins within the budget k, without known matches");
