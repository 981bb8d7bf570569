#include <shallowblocker/optimizer.hpp>
#include <shallowblocker/reproducible.hpp>
#include <shallowblocker/tokenizer.hpp>

using namespace shallowblocker;

// What it sees of the run goes into the statistics, where the test compares it with what the release showed.
class SampledThresholds final : public Optimizer {
 public:
  static std::vector<Option> options() {
    const std::vector<Option> view = {Option::plugin("tokenizer", Kind::tokenizer, "The tokenizer"),
                                      Option::plugin("weighting", Kind::weighting, "The weighting"),
                                      Option::plugin("measure", Kind::measure, "The measure")};
    return {Option::group("views", view, "A join for each").list(),
            Option::choice("direction", {"ab", "ba"}, "Which table queries").by_default("ba")};
  }

  explicit SampledThresholds(const Options& options)
      : views_(options["views"].items()),
        direction_(options["direction"].as_text() == "ab" ? Direction::ab : Direction::ba) {}

  [[nodiscard]] Labels labels() const override { return Labels::optional; }

  [[nodiscard]] Plan plan(Workspace& workspace, const PlanRequest& request) const override {
    workspace.record("requested_k", request.k);
    workspace.record("for_pool", request.pool ? 1 : 0);
    Plan plan;
    Progress progress = workspace.progress("Sampling", views_.size());
    for (const Value& each : views_) {
      const View view{each["tokenizer"], each["weighting"], each["measure"]};
      const std::string name = "view_" + std::to_string(plan.size()) + '_';
      workspace.note("Sampling with " + workspace.describe(Kind::tokenizer, view.tokenizer));
      record_tokens(workspace, view, name);
      const double threshold = sampled_threshold(workspace, view, name);
      plan.push_back({direction_, view, {threshold, 0.25, static_cast<std::uint64_t>(request.k), 200}});
      progress.advance(1);
    }
    workspace.record("planned_pairs", static_cast<double>(workspace.execute(plan).size()));
    workspace.release({&plan.front().view.tokenizer, 1});
    return plan;
  }

 private:
  static void record_tokens(Workspace& workspace, const View& view, const std::string& name) {
    const TokenCounts counts = workspace.token_counts(view.tokenizer, Side::a);
    workspace.record(name + "vocabulary", static_cast<double>(counts.vocabulary_size));
    workspace.record(name + "first_token", counts.tokens_of(0).front());
    const TokenSets sets = workspace.token_sets(view.tokenizer, view.weighting, Side::b, Role::index);
    workspace.record(name + "first_weight", sets.values_of(0).front());

    const std::string_view text = "one or two words";
    TokenBatch batch;
    workspace.plugin<Tokenizer>(view.tokenizer)->tokenize({&text, 1}, batch);
    workspace.record(name + "tokens_of_text", static_cast<double>(batch.ends.front()));
  }

  double sampled_threshold(Workspace& workspace, const View& view, const std::string& name) const {
    const std::shared_ptr<JoinIndex> index = workspace.index(direction_, view);
    const std::vector<Row> rows = Random(workspace.seed()).sample(workspace.rows(query_side(direction_)), 9);
    const std::vector<float> floors(rows.size(), 0.05F);
    const Search search{.queries = rows, .limits = {.k = 2}, .floors = floors, .distinct = true, .planned_queries = 99};
    const Neighbours found = index->search(search);
    double sum = 0;
    for (const Hit& hit : found.hits) {
      sum += hit.score;
    }

    const Pair best{rows.front(), found.of(0).front().row, 0};
    workspace.record(name + "ranked", index->ranked() ? 1 : 0);
    workspace.record(name + "takes_time", index->seconds_per_query(search) > 0 ? 1 : 0);
    workspace.record(name + "rank_of_best", static_cast<double>(index->locate({&best, 1}).front().rank));
    const Trajectory course = index->trace({.queries = rows, .limits = {.k = 2}}).back();
    workspace.record(name + "first_met", course.encounters.front().hit.row);
    workspace.record(name + "last_rank", static_cast<double>(course.checkpoints.back().rank));
    workspace.keep(index);
    return sum / static_cast<double>(2 * found.hits.size());
  }

  std::vector<Value> views_;
  Direction direction_;
};

SHALLOWBLOCKER_PLUGIN(SampledThresholds, "released", "Takes each join's threshold from a sample");
