#include "shallowblocker/workspace.hpp"

#include <algorithm>
#include <set>
#include <stdexcept>
#include <utility>

#include "config/view_columns.hpp"
#include "loader/guard.hpp"
#include "rules/narrowed_index.hpp"
#include "rules/rule_codes.hpp"
#include "run/local_executor.hpp"
#include "run/named_columns.hpp"
#include "run/plan_text.hpp"
#include "run/stage_list.hpp"
#include "run/workspace_state.hpp"
#include "shallowblocker/keyed_join.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/table_data.hpp"
#include "tokens/counted_tokens.hpp"

namespace shallowblocker {
namespace {

std::size_t table_number(const Workspace::State& state, Side side) {
  return side == Side::a ? 0 : state.setup.tables.size() - 1;
}

std::string key_of(Workspace::State& state, Kind kind, const PluginRef& ref) {
  return state.setup.registry->key(kind, ref);
}

Workspace::State::Tokens& tokens_of(Workspace& workspace, const PluginRef& tokenizer) {
  Workspace::State& state = workspace.state();
  Workspace::State::Tokens& tokens = state.tokens[key_of(state, Kind::tokenizer, tokenizer)];
  if (!tokens.counted) {
    const PhaseClock::Scope phase(state.clock, Phase::tokenize);
    CountedTokens own = count_tokens(workspace, tokenizer);
    tokens.counted = std::make_shared<const CountedTokens>(
        state.setup.as_part_of_whole ? state.setup.as_part_of_whole(tokenizer, own) : std::move(own));
  }
  return tokens;
}

}  // namespace

std::unique_ptr<Workspace> make_workspace(WorkspaceSetup setup) {
  if (setup.tables.empty() || setup.tables.size() > 2) {
    throw std::invalid_argument("a run needs one table or two");
  }
  return std::make_unique<Workspace>(std::make_unique<Workspace::State>(Workspace::State{std::move(setup)}));
}

CountedTokens count_tokens(Workspace& workspace, const PluginRef& tokenizer) {
  const WorkspaceSetup& setup = workspace.state().setup;
  const Value named = setup.registry->columns(tokenizer);
  std::vector<ColumnList> columns(setup.tables.size());
  std::size_t rows = 0;
  for (std::size_t table = 0; table < columns.size(); ++table) {
    const Side side = table == 0 ? Side::a : Side::b;
    rows += workspace.rows(side);
    if (const Value* names = columns_of(named, setup.column_sides.at(table))) {
      for (const Value& name : names->items()) {
        columns[table].push_back(workspace.column(side, name));
      }
    }
  }
  Progress progress = workspace.progress("Tokenizing: " + workspace.describe(Kind::tokenizer, tokenizer), rows);
  return count_tokens(*workspace.plugin<Tokenizer>(tokenizer), setup.tables, &progress, columns);
}

WholeTokens whole_tokens(Workspace& workspace, const PluginRef& tokenizer) {
  const CountedTokens& counted = *tokens_of(workspace, tokenizer).counted;
  const CountedTokens::Statistics& of_a = counted.statistics.front();
  return {counted.keys, counted.all.frequency, of_a.frequency, counted.all.records == of_a.records,
          counted.all.records};
}

Workspace::Workspace(std::unique_ptr<State> state) : state_(std::move(state)) {}

Workspace::~Workspace() = default;

const Table& Workspace::table(Side side) const { return state_->setup.tables[table_number(*state_, side)]; }

bool Workspace::deduplicating() const { return state_->setup.tables.size() == 1; }

std::size_t Workspace::column(Side side, const Value& name) const {
  return require_named_column(table(side).name(), table(side).columns(), name);
}

std::size_t Workspace::smaller_rows() const { return std::min(rows(Side::a), rows(Side::b)); }

std::uint64_t Workspace::seed() const { return state_->setup.seed; }

double Workspace::k() const { return state_->setup.k.value_or(default_k); }

bool Workspace::k_is_set() const { return state_->setup.k.has_value(); }

std::size_t Workspace::budget() const { return pair_budget(k(), smaller_rows()); }

std::span<const Pair> Workspace::matches() const { return state_->setup.matches; }

std::optional<double> Workspace::recall_target() const { return state_->setup.recall; }

const PairRules& Workspace::rules() {
  if (state_->rules) {
    return *state_->rules;
  }
  const WorkspaceSetup& setup = state_->setup;
  for (std::size_t i = 0; i < setup.tables.size(); ++i) {
    std::vector<std::size_t> columns;
    for (const Value& name : setup.rule_columns.at(setup.column_sides.at(i) == Side::a ? 0 : 1)) {
      columns.push_back(column(i == 0 ? Side::a : Side::b, name));
    }
    state_->rule_codes.at(i) = columns.empty() ? Buffer<PairRules::Code>() : rule_codes(setup.tables[i], columns);
  }
  return state_->rules.emplace(PairRules{setup.rule_columns[0].size() - (setup.differing ? 1 : 0),
                                         setup.differing,
                                         {state_->rule_codes[0], state_->rule_codes.at(setup.tables.size() - 1)}});
}

void Workspace::set_clusters(Clusters clusters) {
  const std::size_t records = rows(Side::a) + (deduplicating() ? 0 : rows(Side::b));
  const Buffer<Row>& first = clusters.first_record;
  bool sound = first.size() == records && clusters.certainty.size() == records;
  for (std::size_t record = 0; sound && record < records; ++record) {
    sound = first[record] <= record && first[first[record]] == first[record];
  }
  if (!sound) {
    throw std::invalid_argument("its clusters do not give each record the first of its cluster");
  }
  state_->clusters = std::move(clusters);
}

std::shared_ptr<const Plugin> Workspace::plugin(Kind kind, const PluginRef& ref) {
  Registry& registry = *state_->setup.registry;
  if (kind == Kind::stage) {
    return load_stage(registry, ref);
  }
  if (kind == Kind::reranker && !is_reranker(registry, ref)) {
    return as_reranker(load_stage(registry, ref));
  }
  return registry.instance(kind, ref);
}

std::string Workspace::describe(Kind kind, const PluginRef& ref) { return state_->setup.registry->describe(kind, ref); }

TokenCounts Workspace::token_counts(const PluginRef& tokenizer, Side side) {
  return tokens_of(*this, tokenizer).counted->counts[table_number(*state_, side)];
}

TokenSets Workspace::token_sets(const PluginRef& tokenizer, const PluginRef& weighting, Side side, Role role) {
  const auto weigher = plugin<Weighting>(weighting);
  State::Tokens& tokens = tokens_of(*this, tokenizer);
  const std::size_t table = table_number(*state_, side);
  const std::tuple key(key_of(*state_, Kind::weighting, weighting), table, weigher->symmetric() ? Role::query : role);
  if (!tokens.sets.contains(key)) {
    const PhaseClock::Scope phase(state_->clock, Phase::tokenize);
    const Blame blame(state_->setup.registry->title(Kind::weighting, weighting));
    tokens.sets.emplace(key, blame([&] { return weigh_tokens(*tokens.counted, table, *weigher, role); }));
  }
  return tokens.sets.at(key);
}

TokenStatistics Workspace::token_statistics(const PluginRef& tokenizer) {
  const CountedTokens::Statistics& all = tokens_of(*this, tokenizer).counted->all;
  return {all.records, all.occurrences, all.frequency, all.records_with_tokens};
}

std::shared_ptr<JoinIndex> Workspace::index(Direction direction, const View& view) {
  direction = deduplicating() ? Direction::ab : direction;
  const std::string key =
      (direction == Direction::ab ? "ab" : "ba") + key_of(*state_, Kind::tokenizer, view.tokenizer) +
      key_of(*state_, Kind::weighting, view.weighting) + key_of(*state_, Kind::measure, view.measure);
  std::shared_ptr<JoinIndex> index = state_->indexes[key].lock();
  if (!index) {
    const PhaseClock::Scope phase(state_->clock, Phase::join);
    const PluginRef own = own_join(*state_->setup.registry, view);
    const auto join = plugin<Join>(own.is_null() ? state_->setup.join : own);
    JoinInput input{token_sets(view.tokenizer, view.weighting, query_side(direction), Role::query),
                    token_sets(view.tokenizer, view.weighting, index_side(direction), Role::index),
                    plugin<Measure>(view.measure), deduplicating(), whole_tokens(*this, view.tokenizer)};
    // Within small groups nearly every key would count as rare, and give a keyed join more work instead of less.
    const bool checks_rules =
        join->extension(KeyedJoin::extension_name) != nullptr || join->extension(vector_join) != nullptr;
    input.query_vectors = table(query_side(direction)).vectors();
    input.record_vectors = table(index_side(direction)).vectors();
    if (checks_rules) {
      input.rules = rules();
      std::ranges::reverse(std::span(input.rules.codes).first(direction == Direction::ba ? 2 : 0));
    }
    index =
        rules().width() == 0 || checks_rules ? join->index(input) : narrowed_index(*join, input, rules(), direction);
    state_->indexes[key] = index;
  }
  return index;
}

void Workspace::keep(std::shared_ptr<JoinIndex> index) { state_->kept.push_back(std::move(index)); }

void Workspace::release(std::span<const PluginRef> kept_tokenizers) {
  std::set<std::string> kept;
  for (const PluginRef& tokenizer : kept_tokenizers) {
    kept.insert(key_of(*state_, Kind::tokenizer, tokenizer));
  }
  state_->kept.clear();
  std::erase_if(state_->tokens, [&](const auto& entry) { return !kept.contains(entry.first); });
}

void Workspace::forget(const PluginRef& tokenizer) {
  state_->tokens.erase(key_of(*state_, Kind::tokenizer, tokenizer));
}

std::unique_ptr<Workspace> Workspace::subset(std::span<const Row> of_a, std::span<const Row> of_b) const {
  const WorkspaceSetup& whole = state_->setup;
  WorkspaceSetup setup{.tables = {some_rows(table(Side::a), of_a)},
                       .k = whole.k,
                       .seed = whole.seed,
                       .join = whole.join,
                       .registry = whole.registry,
                       .column_sides = whole.column_sides};
  if (!deduplicating()) {
    setup.tables.push_back(some_rows(table(Side::b), of_b));
  }
  return make_workspace(std::move(setup));
}

void Workspace::detail(const std::string& message) { state_->setup.monitor->detail(message); }

void Workspace::note(const std::string& message) { state_->setup.monitor->note(message); }

void Workspace::warn(const std::string& message) { state_->setup.monitor->warn(message); }

Progress Workspace::progress(const std::string& label, std::uint64_t steps) {
  return start_progress(*state_->setup.monitor, label, steps);
}

void Workspace::record(const std::string& name, double figure) { state_->details[name] = figure; }

void Workspace::settle(Kind kind, PluginRef settled) {
  if (kind != Kind::reranker && kind != Kind::blocker) {
    throw std::invalid_argument("only a reranker or a blocker can be settled");
  }
  settled = state_->setup.registry->check(kind, settled);
  state_->settled[kind] = std::move(settled);
}

}  // namespace shallowblocker
