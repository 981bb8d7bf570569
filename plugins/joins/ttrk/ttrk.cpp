#include <optional>

#include "cost.hpp"
#include "ranks.hpp"
#include "sweep.hpp"
#include "walk.hpp"

namespace shallowblocker::ttrk {
namespace {

enum class Strategy : std::uint8_t { automatic, walk, sweep };

/// Evenly spaced queries of a search, on which its cost is estimated.
class CostSample {
 public:
  CostSample(const Search& whole, std::size_t count)
      : search_{.queries = {}, .limits = whole.limits, .distinct = whole.distinct} {
    count = std::min(count, whole.queries.size());
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t position = i * whole.queries.size() / count;
      queries_.push_back(whole.queries[position]);
      floors_.push_back(whole.floors.empty() ? 0 : whole.floors[position]);
    }
    search_.queries = queries_;
    search_.floors = floors_;
  }
  CostSample(const CostSample&) = delete;
  CostSample& operator=(const CostSample&) = delete;
  ~CostSample() = default;

  [[nodiscard]] const Search& search() const { return search_; }

 private:
  std::vector<Row> queries_;
  std::vector<float> floors_;
  Search search_;
};

/// Chooses a strategy for each search, and builds its index on first use.
class Index final : public JoinIndex {
 public:
  Index(const JoinInput& input, Strategy strategy, Filters filters)
      : records_(input), strategy_(strategy), filters_(filters) {}

  Neighbours search(const Search& search) override {
    const bool exact = search.limits.max_rank == unlimited;
    if (choose(search) == Strategy::walk) {
      return walk(records_, pps_index(exact ? search.limits.least_score(0) : 0), search);
    }
    return sweep(records_, sweep_index(), exact ? nullptr : &pps_index(0), search);
  }

  double seconds_per_query(const Search& search) override {
    const CostSample cost_sample(search, 256);
    const double walking = walk_seconds(records_, cost_sample.search(), {});
    const double sweeping = sweep_seconds(records_, cost_sample.search());
    // The same whichever strategy is forced, so that forcing one does not change the plan.
    return std::min(walking, sweeping);
  }

  [[nodiscard]] bool ranked() const override { return true; }

  std::vector<Trajectory> trace(const Search& search) override { return trace_walk(records_, pps_index(0), search); }

  std::vector<Encounter> locate(std::span<const Pair> pairs) override {
    return locate_pairs(records_, pps_index(0), pairs);
  }

 private:
  Strategy choose(const Search& search) {
    if (strategy_ != Strategy::automatic) {
      return strategy_;
    }
    const Limits& limits = search.limits;
    const auto queries = static_cast<double>(std::max(search.planned_queries, search.queries.size()));
    const CostSample cost_sample(search, 32);
    const bool needs_building = !pps_ && limits.max_rank == unlimited;
    const double building = needs_building ? pps_index_seconds(records_) : 0;
    const double sweeping = queries * sweep_seconds(records_, cost_sample.search());
    if (building + queries * walk_seconds(records_, cost_sample.search(), {}) <
        sweeping + (sweep_ ? 0 : sweep_index_seconds(records_))) {
      return Strategy::walk;
    }
    // k and τr may end a walk much sooner than τ alone. Where that could pay, a few swept queries show how soon.
    if (building > sweeping / 2 || search.queries.size() < 1024 || limits.max_rank != unlimited ||
        (limits.k == unlimited && limits.relative_threshold == 0)) {
      return Strategy::sweep;
    }
    const Neighbours found = sweep(records_, sweep_index(), nullptr, cost_sample.search());
    std::vector<float> thresholds;
    for (std::size_t i = 0; i < found.size(); ++i) {
      const auto hits = found.of(i);
      thresholds.push_back(hits.empty() ? 0
                                        : std::max(limits.least_score(hits.front().score),
                                                   hits.size() == limits.k ? hits.back().score : 0));
    }
    return building + queries * walk_seconds(records_, cost_sample.search(), thresholds) < sweeping ? Strategy::walk
                                                                                                    : Strategy::sweep;
  }

  const PpsIndex& pps_index(double min_similarity) {
    if (!pps_ || pps_->min_similarity() > min_similarity) {
      pps_.emplace(records_, filters_, min_similarity);
    }
    return *pps_;
  }

  const SweepIndex& sweep_index() { return sweep_ ? *sweep_ : sweep_.emplace(records_); }

  Records records_;
  Strategy strategy_;
  Filters filters_;
  std::optional<PpsIndex> pps_;
  std::optional<SweepIndex> sweep_;
};

class Ttrk final : public Join {
 public:
  static std::vector<Option> options() {
    return {
        Option::choice("strategy", {"auto", "walk", "sweep"},
                       "How to find the pairs, which are the same either way: by the lower estimated cost, by walking "
                       "each query's lists, or by the vectorised sweep")
            .by_default("auto"),
        Option::choice("filters", {"prefix", "positional", "size", "pps"},
                       "The walk's filters, each with those before it. For measuring them: exact joins give the same "
                       "pairs with any")
            .by_default("pps"),
    };
  }

  explicit Ttrk(const Options& options) {
    const std::string& strategy = options["strategy"].as_text();
    const std::string& filters = options["filters"].as_text();
    strategy_ = strategy == "walk" ? Strategy::walk : strategy == "sweep" ? Strategy::sweep : Strategy::automatic;
    filters_ = filters == "prefix"       ? Filters::prefix
               : filters == "positional" ? Filters::positional
               : filters == "size"       ? Filters::size
                                         : Filters::pps;
  }

  [[nodiscard]] JoinMethod method() const override { return JoinMethod::exact; }

  [[nodiscard]] std::unique_ptr<JoinIndex> index(const JoinInput& input) const override {
    return std::make_unique<Index>(input, strategy_, filters_);
  }

 private:
  Strategy strategy_;
  Filters filters_;
};

}  // namespace
}  // namespace shallowblocker::ttrk

SHALLOWBLOCKER_PLUGIN(shallowblocker::ttrk::Ttrk, "ttrk", "TTRKJoin: the fast join, exact unless given a max_rank");
