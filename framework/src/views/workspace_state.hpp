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
#include "core/run_log.hpp"
#include "loader/registry.hpp"
#include "shallowblocker/workspace.hpp"
#include "views/rules/rule_columns.hpp"
#include "views/tokens/counted_tokens.hpp"

namespace shallowblocker {

/// What a Workspace is made from: `make_workspace({.tables = {a, b}, .k = 5})`.
struct WorkspaceSetup {
  std::vector<Table> tables = {};  ///< A and B, or the one table of a deduplication.
  std::optional<double> k = {};
  std::uint64_t seed = 0;
  Pairs matches = {};      ///< Sorted by (a, b), each once.
  Pairs non_matches = {};  ///< The same.
  std::shared_ptr<const Answers> answers = std::make_shared<Answers>();
  std::optional<double> recall = {};
  PluginRef join = Value::text("ttrk");
  std::shared_ptr<Registry> registry = std::make_shared<Registry>();
  std::shared_ptr<RunLog> log = std::make_shared<RunLog>();
  RuleColumns rules = {};
  /// Whose columns a view takes in each table. They differ from this where the tables are partitions.
  std::array<Side, 2> column_sides = {Side::a, Side::b};
  /// If the tables are partitions: gives their tokens the statistics of the whole tables.
  std::function<CountedTokens(const Tokenization& tokenization, const CountedTokens& own)> as_part_of_whole = {};
  /// If given, an Interruption stops the run before joins that would bring its counted work on one thread above this.
  std::optional<double> most_seconds = {};
};

std::unique_ptr<Workspace> make_workspace(WorkspaceSetup setup);

/// The tables' own tokens, without any statistics of whole tables.
CountedTokens count_tokens(Workspace& workspace, const Tokenization& tokenization);

/// Valid as long as the token counts are.
WholeTokens whole_tokens(Workspace& workspace, const Tokenization& tokenization);

/// As the public one, for pairs of a query and a record of a join in this direction.
void view_similarities(Workspace& workspace, const View& view, Direction direction, std::span<const Pair> pairs,
                       std::span<float> out);

/// The position of `name` among a table's columns: as it is spelt, or else in any case. An InputError points at it.
std::size_t require_named_column(const std::string& table, std::span<const std::string> columns, const Value& name);

/// Refuses a max_rank for a join that knows no ranks.
void require_ranks(Workspace& workspace, const JoinIndex& index, const Limits& limits);

/// What has been made of the tables so far. Any of it can be made again.
struct ViewCache {
  /// All that one tokenization has given.
  struct Tokens {
    std::shared_ptr<const CountedTokens> counted;
    std::map<std::tuple<std::string, std::size_t, Role>, TokenSets> sets;  ///< By weighting, table and role.
  };

  std::optional<PairRules> rules = {};
  std::array<Buffer<PairRules::Code>, 2> rule_codes = {};
  // Keys are from Registry::key.
  std::map<std::string, Tokens> tokens = {};
  std::map<std::string, std::weak_ptr<JoinIndex>> indexes = {};
  std::vector<std::shared_ptr<JoinIndex>> kept = {};
};

struct Workspace::State {
  WorkspaceSetup setup;
  ViewCache cache = {};
};

}  // namespace shallowblocker
