#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "core/budget.hpp"
#include "loader/registry.hpp"
#include "run/monitor.hpp"
#include "run/phase_clock.hpp"
#include "shallowblocker/stage.hpp"
#include "tokens/counted_tokens.hpp"

namespace shallowblocker {

/// What a Workspace is made from: `make_workspace({.tables = {a, b}, .k = 5})`.
struct WorkspaceSetup {
  std::vector<Table> tables = {};  ///< A and B, or the one table of a deduplication.
  std::optional<double> k = {};
  std::uint64_t seed = 0;
  Pairs matches = {};  ///< Sorted by (a, b), each once.
  std::optional<double> recall = {};
  PluginRef join = Value::text("ttrk");
  std::shared_ptr<Registry> registry = std::make_shared<Registry>();
  std::shared_ptr<Monitor> monitor = std::make_shared<Monitor>();
  /// For A and for B, the columns that must agree, and then one that must differ if `differing`.
  std::array<std::vector<Value>, 2> rule_columns = {};
  bool differing = false;
  /// Whose columns a view takes in each table. They differ from this where the tables are partitions.
  std::array<Side, 2> column_sides = {Side::a, Side::b};
  /// If the tables are partitions: gives their tokens the statistics of the whole tables.
  std::function<CountedTokens(const PluginRef& tokenizer, const CountedTokens& own)> as_part_of_whole = {};
  /// If given, an Interruption stops the run before joins that would bring its counted work on one thread above this.
  std::optional<double> most_seconds = {};
};

std::unique_ptr<Workspace> make_workspace(WorkspaceSetup setup);

/// The tables' own tokens, in the columns that the reference names.
CountedTokens count_tokens(Workspace& workspace, const PluginRef& tokenizer);

/// Valid as long as the tokenizer's counts are.
WholeTokens whole_tokens(Workspace& workspace, const PluginRef& tokenizer);

/// As the public one, for pairs of a query and a record of a join in this direction.
void view_similarities(Workspace& workspace, const View& view, Direction direction, std::span<const Pair> pairs,
                       std::span<float> out);

/// As Workspace::execute.
Pairs execute_joins(Workspace& workspace, std::span<const AddedJoin> joins);

/// Refuses a max_rank for a join that knows no ranks.
void require_ranks(Workspace& workspace, const JoinIndex& index, const Limits& limits);

struct Workspace::State {
  /// All that one tokenizer has made.
  struct Tokens {
    std::shared_ptr<const CountedTokens> counted;
    std::map<std::tuple<std::string, std::size_t, Role>, TokenSets> sets;  ///< By weighting, table and role.
  };

  WorkspaceSetup setup;
  PhaseClock clock = {};
  std::map<std::string, double> details = {};
  std::vector<Chart> charts = {};
  std::map<Kind, PluginRef> settled = {};
  std::optional<Clusters> clusters = {};
  std::optional<PairRules> rules = {};  ///< Made on first use.
  std::array<Buffer<PairRules::Code>, 2> rule_codes = {};

  // Keys are the text of checked references.
  std::map<std::string, Tokens> tokens = {};
  std::map<std::string, std::weak_ptr<JoinIndex>> indexes = {};
  std::vector<std::shared_ptr<JoinIndex>> kept = {};
};

}  // namespace shallowblocker
