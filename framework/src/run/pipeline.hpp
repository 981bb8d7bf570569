#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/document.hpp"
#include "formats/read_options.hpp"
#include "loader/checker.hpp"
#include "loader/registry.hpp"
#include "output/write_pairs.hpp"

namespace shallowblocker {

/// A checked pipeline: its plugins are loaded and made, and its paths start at the working directory. Runs of one
/// Pipeline share its registry, so they may not overlap.
struct Pipeline {
  struct Input {
    std::optional<std::string> path;
    ReadOptions options;
  };

  std::shared_ptr<Registry> registry;
  std::string file;
  /// Every one of pipeline_keys(), null where it is unset. Exactly one of `optimizer`, `blocker` and `plan` is set.
  Value keys;

  std::vector<Input> inputs;  ///< None, A, A and B, or more.
  bool stacks = false;        ///< Whether they are to become one table, which is deduplicated.
  /// As WorkspaceSetup has them.
  std::array<std::vector<Value>, 2> rule_columns;
  std::vector<NamedColumn> named_columns;  ///< By its views and plugins.
  std::optional<double> k;                 ///< Unset for `auto` too.
  bool k_is_auto = false;
  bool for_index = false;  ///< Whether it is run for what it learns, which a saved index will keep.
  std::optional<double> recall;
  std::uint64_t seed = 0;
  std::size_t threads = 0;
  std::optional<std::string> matches_path;
  std::optional<std::string> truth_path;
  std::string pairs_path = "-";
  std::optional<std::string> plan_path;
  std::optional<std::string> stats_path;
  std::optional<std::string> report_path;
  std::optional<std::string> clusters_path;
  std::optional<std::string> previous_clusters_path;
  WriteOptions write_options;

  /// The most that any of its plugins does with known matches.
  [[nodiscard]] Labels labels() const;
  /// What an optimizer, a blocker or a stage does with them. Unused for null.
  [[nodiscard]] Labels labels(Kind kind, const PluginRef& ref) const;
  /// Throws InputError if known matches or a recall are given and unused, or needed and not given.
  void require_fitting_labels(bool has_matches) const;
};

/// The declaration of a pipeline's top-level keys.
std::vector<Option> pipeline_keys();

/// Throws an InputError that points at the first fault. Pass a new `registry` to add plugins that live in the program.
Pipeline check_pipeline(const Document& document, std::shared_ptr<Registry> registry = std::make_shared<Registry>());

}  // namespace shallowblocker
