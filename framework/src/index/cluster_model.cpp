#include "index/cluster_model.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "config/yaml.hpp"
#include "execution/driver.hpp"
#include "execution/fixed_totals.hpp"
#include "execution/runner.hpp"
#include "index/upgrade.hpp"
#include "pipeline/saved_pipeline.hpp"

namespace shallowblocker::saved {
namespace {

/// The tokenizers' statistics come after these, two sections each.
enum ModelSection : std::uint8_t { description_section, totals_section };

/// Answers are given in memory.
Value with_closing_keys(Value keys) { return keys.set("clusters", Value::boolean(true)).set("answers", Value::list()); }

class PlannedPairs final : public PairSource {
 public:
  PlannedPairs(const Pipeline& pipeline, Workspace& workspace, std::size_t rows)
      : pipeline_(pipeline), workspace_(workspace), rows_(rows) {}

  [[nodiscard]] Pairs draw(const PlanRequest& request) override {
    return workspace_.execute(resolve_plan(pipeline_.plan.value_or(std::vector<WrittenJoin>()), {&rows_, 1}, request));
  }
  [[nodiscard]] Workspace& workspace() override { return workspace_; }

 private:
  const Pipeline& pipeline_;
  Workspace& workspace_;
  std::size_t rows_;
};

/// Runs a settled pipeline as on a table of `rows`. It keeps the totals in `kept`, or else takes those `given`.
Clustered run_stages(const Pipeline& pipeline, WorkspaceSetup setup, const ClusterInput& input, std::size_t rows,
                     const std::vector<Totals>* given, std::vector<Totals>* kept) {
  setup.answers = input.answers;
  const std::unique_ptr<Workspace> workspace = make_workspace(std::move(setup));
  RunFacts facts = pipeline.facts({&rows, 1});
  facts.has_vectors = input.records.vectors().width > 0;
  facts.is_part = true;
  facts.wants_review = input.wants_review;
  facts.answers = input.answers;
  PlannedPairs source(pipeline, *workspace, rows);
  MemoryExecutor pairs(source);
  // The steps that keys stand for come last, and go by the pairs at hand.
  const auto last_listed = std::find_if(pipeline.steps.rbegin(), pipeline.steps.rend(),
                                        [](const StageStep& step) { return step.listed.has_value(); });
  FixedTotals executor(pairs, pipeline.steps.rend() - last_listed, given);
  Driver driver(pipeline.steps, facts, executor, *workspace->state().setup.log);
  driver.run();
  if (kept != nullptr) {
    *kept = executor.kept();
  }
  return {sound_clusters(driver.take<Clusters>("clusters"), *workspace),
          driver.take<std::shared_ptr<const Questioner>>("review").value_or(nullptr)};
}

std::vector<PluginRef> tokenizers_of(const Pipeline& pipeline, std::size_t rows, bool has_vectors) {
  std::vector<PluginRef> tokenizers;
  std::set<std::string> seen;
  const auto add = [&](const Tokenization& tokenization) {
    if (seen.insert(pipeline.registry->key(tokenization)).second) {
      tokenizers.push_back(pipeline.registry->check(Kind::tokenizer, tokenization.written()));
    }
  };
  Plan joins;
  std::ranges::transform(pipeline.plan.value_or(std::vector<WrittenJoin>()), std::back_inserter(joins),
                         &WrittenJoin::join);
  RunFacts facts = pipeline.facts({&rows, 1});
  facts.has_vectors = has_vectors;
  for (const StageStep& step : pipeline.steps) {
    const Declaration declared = step.stage->declare(facts);
    std::ranges::for_each(declared.tokenizations, add);
    std::ranges::for_each(declared.views, add, &View::tokenization);
    joins.insert(joins.end(), declared.joins.begin(), declared.joins.end());
  }
  for (const PlannedJoin& join : joins) {
    add(join.view.tokenization);
  }
  return tokenizers;
}

}  // namespace

std::optional<Pipeline> clustering_pipeline(const Learned& learned, const CheckPipeline& check) {
  Value keys = learned.given;
  const Pipeline given = check(keys.erase("top").erase("min_score"));
  if (given.has_stage_that(&Declaration::chooses_k)) {
    if (Pipeline automatic = check(with_closing_keys(keys).set("k", Value::text("auto")));
        automatic.expects_matches()) {
      return automatic;
    }
  }
  return given.makes_clusters ? std::optional(check(with_closing_keys(keys))) : std::nullopt;
}

// The run that learns may make passes that the settled stages do not, so the totals come from a second one.
Clustered learn_clusters(Transaction& transaction, const Pipeline& pipeline, const ClusterInput& input,
                         std::optional<Pairs> matches, const CheckPipeline& check,
                         const std::shared_ptr<Listener>& listener, const std::atomic<bool>* cancel) {
  Value keys =
      run_pipeline(pipeline, {.tables = {input.records}, .matches = std::move(matches), .answers = input.answers},
                   listener, cancel)
          .saved;
  keys = with_hashed_values(with_whole_paths(*pipeline.registry, with_closing_keys(keys.erase("matches"))));
  keys.erase("threads");
  const Pipeline settled = check(keys);
  const WorkspaceSetup setup = settled.workspace_setup({rewritten(input.records, load_rewriters(settled))});
  const std::size_t rows = input.records.rows();
  std::vector<Totals> totals;
  Clustered found = run_stages(settled, setup, input, rows, nullptr, &totals);

  Manifest manifest = transaction.state()->manifest();
  SectionWriter file(transaction.folder(), manifest.new_file("model"));
  const std::vector<PluginRef> tokenizers = tokenizers_of(settled, rows, input.records.vectors().width > 0);
  file.write_section(format_yaml(Value::map({{"records", Value::integer(static_cast<std::int64_t>(rows))},
                                             {"tokenizers", Value::list(tokenizers)},
                                             {"pipeline", keys}})));
  Totals numbers;
  for (const Totals& each : totals) {
    numbers.push_back(std::ssize(each));
    numbers.insert(numbers.end(), each.begin(), each.end());
  }
  file.write_section(numbers);
  const std::unique_ptr<Workspace> workspace = make_workspace(setup);
  for (const PluginRef& tokenizer : tokenizers) {
    Frequencies::write(count_tokens(*workspace, tokenizer), file);
  }
  manifest.entities.model = file.finish();
  transaction.step(manifest);
  return found;
}

ClusterModel::ClusterModel(std::shared_ptr<const StoredFile> file, const CheckPipeline& check)
    : file_(std::move(file)) {
  const Section text = file_->section(description_section);
  const Value description = parse_yaml(std::string(text.bytes(0, text.count())), file_->entry().name);
  const auto has = [&](const char* key) {
    return description.type() == Value::Type::map && description.find(key) != nullptr;
  };
  if (!has("records") || !has("tokenizers") || !has("pipeline") || description["records"].as_integer() < 1 ||
      description["records"].as_integer() > std::numeric_limits<Row>::max()) {
    text.refuse("it does not say what it has learned");
  }
  records_ = description["records"].as_integer();
  pipeline_ = check(description["pipeline"]);
  rewriters_ = load_rewriters(pipeline_);
  for (const PluginRef& tokenizer : description["tokenizers"].items()) {
    tokenizers_.push_back(pipeline_.registry->key(Tokenization(tokenizer)));
  }
  const Section numbers = file_->section(totals_section);
  for (std::uint64_t next = 0; next < numbers.count<std::int64_t>(); next += 1 + totals_.back().size()) {
    const auto own = numbers.items<std::int64_t>(next + 1, numbers.at<std::uint64_t>(next));
    totals_.emplace_back(own.begin(), own.end());
  }
}

std::optional<Clustered> ClusterModel::cluster(const ClusterInput& input, bool are_all) const try {
  WorkspaceSetup setup = pipeline_.workspace_setup({rewritten(input.records, rewriters_)});
  if (!are_all) {
    setup.as_part_of_whole = [this](const Tokenization& tokenization, const CountedTokens& own) {
      const auto known = std::ranges::find(tokenizers_, pipeline_.registry->key(tokenization));
      if (known == tokenizers_.end()) {
        throw FixedTotals::OtherPasses();
      }
      return Frequencies(*file_, 1 + (known - tokenizers_.begin())).applied_to_part(own);
    };
  }
  return run_stages(pipeline_, std::move(setup), input, records_, &totals_, nullptr);
} catch (const FixedTotals::OtherPasses&) {
  return std::nullopt;
}

}  // namespace shallowblocker::saved
