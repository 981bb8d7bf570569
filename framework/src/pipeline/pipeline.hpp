#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/document.hpp"
#include "loader/checker.hpp"
#include "loader/registry.hpp"
#include "output/merge_rules.hpp"
#include "output/write_pairs.hpp"
#include "pipeline/plan_text.hpp"
#include "pipeline/schema.hpp"
#include "pipeline/stage_list.hpp"
#include "tables/text/read_options.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker {

/// A checked pipeline: its plugins are loaded and made, and its paths start at the working directory. Runs of one
/// Pipeline share its registry, so they may not overlap.
struct Pipeline {
  struct Input {
    std::optional<std::string> path;
    ReadOptions options;
    Location where;
    std::vector<Value> excluded;  ///< The names under `exclude`, with their places.
  };

  std::shared_ptr<Registry> registry;
  std::string file;
  /// Every one of pipeline_keys(), null where it is unset. It is for saving the pipeline and for sending it to another
  /// process: a run reads the fields below.
  Value keys;

  std::vector<Input> inputs;  ///< None, A, A and B, or more.
  bool stacks = false;        ///< Whether they are to become one table, which is deduplicated.
  RuleColumns rules;
  std::vector<NamedColumn> named_columns;  ///< By its rules, views and plugins.

  PluginRef synonyms;  ///< The rewriter that this key stands for, which comes before the others; or null.
  std::vector<PluginRef> rewriters;
  PluginRef encoder;  ///< Null if there is none.

  // Exactly one of these three is set.
  PluginRef optimizer;
  PluginRef blocker;
  std::optional<std::vector<WrittenJoin>> plan;
  PluginRef join;

  std::vector<PluginRef> stages;  ///< Those of `stages`, and then the `reranker`.
  std::optional<double> min_score;
  std::optional<std::int64_t> top;
  bool one_to_one = false;
  bool makes_clusters = false;
  std::optional<double> cluster_threshold;
  bool has_answers = false;  ///< Also if the list of their files is empty, as it is for those in memory.
  bool explains = false;
  std::vector<StageStep> steps;  ///< What those come to.

  std::optional<double> k;  ///< Unset for `auto` too.
  bool k_is_auto = false;   ///< Also if nothing says how many pairs to keep, and the stages can tell.
  std::optional<double> recall;
  std::uint64_t seed = 0;
  std::size_t threads = 0;

  std::optional<std::string> matches_path;
  std::vector<std::string> answers_paths;
  std::optional<std::string> truth_path;
  std::string pairs_path = "-";
  std::optional<std::string> plan_path;
  std::optional<std::string> stats_path;
  std::optional<std::string> report_path;
  std::optional<std::string> clusters_path;
  std::optional<std::string> previous_clusters_path;
  std::optional<std::string> merged_path;
  std::vector<MergeRule> merge_rules;
  std::optional<std::string> review_path;
  std::size_t review_size = usual_review_size;
  bool asks_questions = false;  ///< For that file, or for the caller.
  WriteOptions write_options;

  /// Where a top-level key was written, for a message about it.
  [[nodiscard]] Location where(std::string_view key) const { return keys[key].location(); }
  /// Whether the source of its pairs heeds a request for more.
  [[nodiscard]] bool is_adjustable() const;
  /// Whether any step declares this.
  [[nodiscard]] bool has_stage_that(bool Declaration::*ability) const;
  /// Whether any step writes this result.
  [[nodiscard]] bool has_result(std::string_view name) const;
  /// Sets `asks_questions`. Throws an InputError that points at `where` if no stage can.
  void ask_questions(const Location& where);
  /// Whether its stages can tell from probabilities how many pairs to keep.
  [[nodiscard]] bool expects_matches() const;
  [[nodiscard]] JoinMethod method_of(const PlannedJoin& planned) const;
  /// For tables with these numbers of rows: two, or one in deduplication.
  [[nodiscard]] RunFacts facts(std::span<const std::size_t> rows) const;
  [[nodiscard]] WorkspaceSetup workspace_setup(std::vector<Table> tables) const;

  /// The most that any of its plugins does with known matches.
  [[nodiscard]] Labels labels() const;
  /// What an optimizer, a blocker or a stage does with them. Unused for null.
  [[nodiscard]] Labels labels(Kind kind, const PluginRef& ref) const;
  /// Throws InputError if known matches or a recall are given and unused, or needed and not given.
  void require_fitting_labels(bool has_matches) const;
};

/// Throws an InputError that points at the first fault. Pass a new `registry` to add plugins that live in the program.
Pipeline check_pipeline(const Document& document, std::shared_ptr<Registry> registry = std::make_shared<Registry>());

}  // namespace shallowblocker
