// What a Workspace makes of its tables on demand: tokens, their weights, the rules' codes, and indexes.

#include <algorithm>
#include <set>

#include "loader/guard.hpp"
#include "views/rules/narrowed_index.hpp"
#include "views/rules/rule_codes.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker {
namespace {

std::size_t table_number(const Workspace& workspace, Side side) {
  return side == Side::a || workspace.deduplicating() ? 0 : 1;
}

ViewCache::Tokens& tokens_of(Workspace& workspace, const Tokenization& tokenization) {
  auto& [setup, cache] = workspace.state();
  ViewCache::Tokens& tokens = cache.tokens[setup.registry->key(tokenization)];
  if (!tokens.counted) {
    const PhaseClock::Scope phase(setup.log->clock, Phase::tokenize);
    CountedTokens own = count_tokens(workspace, tokenization);
    tokens.counted = std::make_shared<const CountedTokens>(
        setup.as_part_of_whole ? setup.as_part_of_whole(tokenization, own) : std::move(own));
  }
  return tokens;
}

}  // namespace

CountedTokens count_tokens(Workspace& workspace, const Tokenization& tokenization) {
  const WorkspaceSetup& setup = workspace.state().setup;
  std::vector<ColumnList> columns(setup.tables.size());
  std::size_t rows = 0;
  for (std::size_t table = 0; table < columns.size(); ++table) {
    const Side side = table == 0 ? Side::a : Side::b;
    rows += workspace.rows(side);
    for (const Value& name : tokenization.columns_of(setup.column_sides.at(table))) {
      columns[table].push_back(workspace.column(side, name));
    }
  }
  Progress progress =
      workspace.progress("Tokenizing: " + workspace.describe(Kind::tokenizer, tokenization.written()), rows);
  return count_tokens(*workspace.plugin<Tokenizer>(tokenization.tokenizer), setup.tables, &progress, columns);
}

WholeTokens whole_tokens(Workspace& workspace, const Tokenization& tokenization) {
  const CountedTokens& counted = *tokens_of(workspace, tokenization).counted;
  const CountedTokens::Statistics& of_a = counted.statistics.front();
  return {counted.keys, counted.all.frequency, of_a.frequency, counted.all.records == of_a.records,
          counted.all.records};
}

const PairRules& Workspace::rules() {
  auto& [setup, cache] = *state_;
  if (cache.rules) {
    return *cache.rules;
  }
  for (std::size_t i = 0; i < setup.tables.size(); ++i) {
    std::vector<std::size_t> columns;
    for (const Value& name : setup.rules.names.at(setup.column_sides.at(i) == Side::a ? 0 : 1)) {
      columns.push_back(column(i == 0 ? Side::a : Side::b, name));
    }
    if (setup.rules.tables_apart) {
      columns.push_back(setup.tables[i].columns().size() - 1);  // A stack's last column names each record's table.
    }
    cache.rule_codes.at(i) = columns.empty() ? Buffer<PairRules::Code>() : rule_codes(setup.tables[i], columns);
  }
  return cache.rules.emplace(PairRules{setup.rules.names[0].size() - (setup.rules.differing ? 1 : 0),
                                       setup.rules.differing || setup.rules.tables_apart,
                                       {cache.rule_codes[0], cache.rule_codes.at(setup.tables.size() - 1)}});
}

TokenCounts Workspace::token_counts(const Tokenization& tokenization, Side side) {
  return tokens_of(*this, tokenization).counted->counts[table_number(*this, side)];
}

TokenSets Workspace::token_sets(const Tokenization& tokenization, const PluginRef& weighting, Side side, Role role) {
  const WorkspaceSetup& setup = state_->setup;
  const auto weigher = plugin<Weighting>(weighting);
  ViewCache::Tokens& tokens = tokens_of(*this, tokenization);
  const std::size_t table = table_number(*this, side);
  const std::tuple key(setup.registry->key(Kind::weighting, weighting), table,
                       weigher->symmetric() ? Role::query : role);
  if (!tokens.sets.contains(key)) {
    const PhaseClock::Scope phase(setup.log->clock, Phase::tokenize);
    const Blame blame(setup.registry->title(Kind::weighting, weighting));
    tokens.sets.emplace(key, blame([&] { return weigh_tokens(*tokens.counted, table, *weigher, role); }));
  }
  return tokens.sets.at(key);
}

TokenStatistics Workspace::token_statistics(const Tokenization& tokenization) {
  const CountedTokens::Statistics& all = tokens_of(*this, tokenization).counted->all;
  return {all.records, all.occurrences, all.frequency, all.records_with_tokens};
}

std::shared_ptr<JoinIndex> Workspace::index(Direction direction, const View& view, const PluginRef& algorithm) {
  const WorkspaceSetup& setup = state_->setup;
  direction = deduplicating() ? Direction::ab : direction;
  const PluginRef& chosen = algorithm.is_null() ? setup.join : algorithm;
  const std::string key =
      (direction == Direction::ab ? "ab" : "ba") + setup.registry->key(view) + setup.registry->key(Kind::join, chosen);
  if (std::shared_ptr<JoinIndex> held = state_->cache.indexes[key].lock()) {
    return held;
  }
  const PhaseClock::Scope phase(setup.log->clock, Phase::join);
  const auto join = plugin<Join>(chosen);
  JoinInput input{token_sets(view.tokenization, view.weighting, query_side(direction), Role::query),
                  token_sets(view.tokenization, view.weighting, index_side(direction), Role::index),
                  plugin<Measure>(view.measure), deduplicating(), whole_tokens(*this, view.tokenization)};
  input.query_vectors = table(query_side(direction)).vectors();
  input.record_vectors = table(index_side(direction)).vectors();
  // Within small groups nearly every key would count as rare, and give a keyed join more work instead of less.
  const bool checks_rules = join->method() == JoinMethod::keys || join->method() == JoinMethod::vectors;
  if (checks_rules) {
    input.rules = rules();
    std::ranges::reverse(std::span(input.rules.codes).first(direction == Direction::ba ? 2 : 0));
  }
  std::shared_ptr<JoinIndex> made =
      rules().width() == 0 || checks_rules ? join->index(input) : narrowed_index(*join, input, rules(), direction);
  state_->cache.indexes[key] = made;
  return made;
}

void Workspace::keep(std::shared_ptr<JoinIndex> index) { state_->cache.kept.push_back(std::move(index)); }

void Workspace::release(std::span<const Tokenization> kept) {
  std::set<std::string> keys;
  for (const Tokenization& tokenization : kept) {
    keys.insert(state_->setup.registry->key(tokenization));
  }
  state_->cache.kept.clear();
  std::erase_if(state_->cache.tokens, [&](const auto& entry) { return !keys.contains(entry.first); });
}

void Workspace::forget(const Tokenization& tokenization) {
  state_->cache.tokens.erase(state_->setup.registry->key(tokenization));
}

}  // namespace shallowblocker
