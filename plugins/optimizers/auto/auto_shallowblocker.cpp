#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "estimators/pair_count.hpp"
#include "estimators/views.hpp"
#include "search.hpp"
#include "shallowblocker/forecast.hpp"
#include "shallowblocker/optimizer.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::supervised {
namespace {

constexpr std::uint64_t deepest = 8192;
/// For saying that the known matches are too few. The margin makes no such promise.
constexpr double warning_confidence = 0.9;

/// The matches that the loosest setting of any view recalls, and those that share a token in any view.
std::pair<std::size_t, std::size_t> count_within_reach(const PlanSearch& search) {
  MatchSet recalled(search.all_matches().size());
  MatchSet sharing = recalled;
  for (const auto& profiles : search.profiles) {
    for (const Profile& profile : profiles) {
      profile.add_recalled({0, 0, profile.sizes().k - 1, profile.sizes().max_rank - 1}, 0, recalled);
      std::ranges::transform(sharing, profile.sharing_a_token(), sharing.begin(), std::bit_or());
    }
  }
  std::pair<std::size_t, std::size_t> counts;
  for (std::size_t word = 0; word < recalled.size(); ++word) {
    counts.first += std::popcount(recalled[word]);
    counts.second += std::popcount(sharing[word]);
  }
  return counts;
}

class AutoShallowBlocker final : public Optimizer {
 public:
  static std::vector<Option> options() {
    std::vector<Option> options = {
        Option::plugin("objective", Kind::objective, "What makes one plan better than another")
            .by_default("recall-target"),
        Option::integer("sample", "The number of queries that pairs and time are estimated from")
            .range(10, 100000)
            .by_default("500"),
        Option::integer("restarts", "The number of hill climbs in each search").range(1, 100000).by_default("32"),
        Option::integer("max_k", "The largest k to consider, unless a recall target turns out to need more")
            .range(1, deepest)
            .by_default("128"),
        Option::number("approximate_above",
                       "Consider a max_rank for joins that would take at least this many seconds on one thread")
            .range(0)
            .by_default("2"),
    };
    std::ranges::copy(estimators::view_options("[binary, tfidf]", "[jaccard, dice, cosine, overlap]"),
                      std::back_inserter(options));
    return options;
  }

  explicit AutoShallowBlocker(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Labels labels() const override { return Labels::required; }

  [[nodiscard]] Plan plan(Workspace& workspace, const PlanRequest& /*request*/) const override {
    if (workspace.matches().empty()) {
      throw InputError("auto-shallowblocker has no known match to learn from");
    }
    const auto objective = workspace.plugin<Objective>(options_["objective"]);
    PlanSearch search{{},
                      objective.get(),
                      workspace.matches().size(),
                      static_cast<double>(workspace.smaller_rows()),
                      count("restarts"),
                      workspace.seed()};
    const std::optional<double> target = objective->recall_target();
    const double wanted = target.value_or(0) * static_cast<double>(search.matches);
    for (std::uint64_t depth = count("max_k");; depth = std::min(depth * 8, deepest)) {
      search.profiles = profile_options(workspace, depth);
      const auto [found, sharing] = count_within_reach(search);
      if (static_cast<double>(found) >= wanted || found == sharing || depth == deepest) {
        if (target) {
          warn_if_unsupported(workspace, *target, warning_confidence, found);
        }
        break;
      }
    }

    const ValidatedMargin validated = cross_validate(search);
    const Solution solution = search.optimize(search.all_matches(), validated.margin);
    Plan plan;
    for (std::size_t direction = 0; direction < solution.size(); ++direction) {
      if (const Choice& choice = solution[direction]; choice.setting.k > 0) {
        plan.push_back(search.profiles[direction][choice.profile].join(choice.setting));
      }
    }

    const Outcome fitted = search.outcome(solution, search.all_matches(), 0);
    workspace.record("margin", margins.at(validated.margin));
    workspace.record("known_recall", fitted.recall);
    workspace.detail(fmt::format("Cross-validation chose a margin of {}; the plan recalls {:.3f} of the known matches.",
                                 margins.at(validated.margin), fitted.recall));
    announce_forecast(workspace, std::min(validated.recall, fitted.recall),
                      estimators::estimate_pairs(workspace, plan, 2 * count("sample")),
                      fitted.seconds * assumed_threads / static_cast<double>(worker_count()));
    return plan;
  }

 private:
  [[nodiscard]] std::size_t count(std::string_view option) const {
    return static_cast<std::size_t>(options_[option].as_integer());
  }

  [[nodiscard]] std::vector<std::vector<Profile>> profile_options(Workspace& workspace, std::uint64_t depth) const {
    const std::vector<View> views = estimators::candidate_views(workspace, options_);
    std::vector<std::vector<Profile>> profiles(workspace.deduplicating() ? 1 : 2);
    Progress progress = workspace.progress("Trying views", views.size() * profiles.size());
    for (const View& view : views) {
      for (std::size_t direction = 0; direction < profiles.size(); ++direction) {
        profiles[direction].emplace_back(
            workspace, direction == 0 ? Direction::ab : Direction::ba, view,
            ProfileOptions{count("sample"), depth, options_["approximate_above"].as_number()});
        progress.advance(1);
      }
    }
    return profiles;
  }

  Options options_;
};

}  // namespace
}  // namespace shallowblocker::supervised

SHALLOWBLOCKER_PLUGIN(shallowblocker::supervised::AutoShallowBlocker, "auto-shallowblocker",
                      "Plans the joins that are best for an objective, from known matches");
