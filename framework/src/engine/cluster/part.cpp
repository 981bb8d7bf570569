#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>
#include <stdexcept>
#include <unordered_map>

#include "engine/cluster/part_state.hpp"
#include "engine/cluster/places.hpp"
#include "execution/rewriting.hpp"
#include "loader/guard.hpp"
#include "pipeline/plan_text.hpp"
#include "shallowblocker/optimizer.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "tables/read_table.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker::engine::cluster {
namespace {

Table table_of_part(const Pipeline& pipeline, const TablePart& part) {
  const std::string name = part.side == Side::a ? "a" : "b";
  const std::size_t input = part.side == Side::a ? 0 : 1;
  ReadOptions options;
  options.country_columns.emplace();
  if (input < pipeline.inputs.size()) {
    const ReadOptions& given = pipeline.inputs[input].options;
    options.missing = given.missing;
    options.country_columns = given.country_columns.value_or(std::vector<std::string>());
  }
  options.id = "none";
  options.partial = true;
  for (const ColumnView& column : part.columns.first(part.text_columns)) {
    options.columns.push_back(column.name);
  }
  Table table = table_from_columns(name, part.columns, options).table;
  if (table.rows() != part.rows.size() || table.text_columns().size() != part.text_columns) {
    throw std::logic_error("a partition lost rows or columns as it was read");
  }
  return table;
}

template <typename T>
std::vector<T> items_from(std::string_view bytes) {
  std::vector<T> items(bytes.size() / sizeof(T));
  std::copy_n(bytes.data(), items.size() * sizeof(T), reinterpret_cast<char*>(items.data()));
  return items;
}

}  // namespace

std::vector<std::uint32_t> Part::State::hashes_of(std::span<const Pair> hits, const PlannedJoin& join) const {
  if (!join.copies_as_one) {
    return {};
  }
  const View& view = join.view;
  const TokenSets records =
      workspace->token_sets(view.tokenization, view.weighting, index_side(join.direction), Role::index);
  const std::span<const std::uint64_t> keys = whole_tokens(*workspace, view.tokenization).keys;
  std::vector<std::uint32_t> hashes;
  hashes.reserve(hits.size());
  for (const Pair& hit : hits) {
    std::uint64_t hash = 0;
    for (std::size_t i = records.offsets[hit.b]; i < records.offsets[hit.b + 1]; ++i) {
      hash += mix_bits(keys[records.tokens[i]] + std::bit_cast<std::uint32_t>(records.values[i]));
    }
    hashes.push_back(static_cast<std::uint32_t>(hash));
  }
  return hashes;
}

void Part::State::to_own_rows(std::span<Pair> pairs, Direction direction) const {
  const Places of_a(direction == Direction::ab ? rows.front() : rows.back());
  const Places of_b(direction == Direction::ab ? rows.back() : rows.front());
  parallel_for(pairs.size(), 65536, [&](const Chunk& chunk) {
    for (Pair& pair : pairs.subspan(chunk.begin, chunk.end - chunk.begin)) {
      pair = {of_a.of(pair.a), of_b.of(pair.b), pair.score};
    }
  });
}

void Part::State::to_whole_rows(std::span<Pair> pairs, Direction direction) const {
  const std::vector<Row>& of_a = direction == Direction::ab ? rows.front() : rows.back();
  const std::vector<Row>& of_b = direction == Direction::ab ? rows.back() : rows.front();
  for (Pair& pair : pairs) {
    pair = {of_a[pair.a], of_b[pair.b], pair.score};
  }
}

Part::Part(const Value& keys, std::span<const TablePart> tables, bool as_read)
    : state_(std::make_unique<State>(State{checked_pipeline(keys), tables.front().side})) {
  const Pipeline& pipeline = state_->pipeline;
  WorkspaceSetup setup = pipeline.workspace_setup({});
  const Rewriters rewriters = as_read ? Rewriters() : load_rewriters(pipeline);
  for (const TablePart& table : tables) {
    setup.tables.push_back(rewritten(table_of_part(pipeline, table), rewriters));
    setup.column_sides.at(state_->rows.size()) = table.side;
    state_->rows.emplace_back(table.rows.begin(), table.rows.end());
  }
  const std::vector<Row>& of_a = state_->rows.front();
  const std::vector<Row>& of_b = state_->rows.back();
  std::vector<AnsweredPair> own;
  for (const auto& [a, b, is_match] : answers_in(keys)) {
    if (std::ranges::binary_search(of_a, a) && std::ranges::binary_search(of_b, b)) {
      own.push_back({static_cast<Row>(std::ranges::lower_bound(of_a, a) - of_a.begin()),
                     static_cast<Row>(std::ranges::lower_bound(of_b, b) - of_b.begin()), is_match});
    }
  }
  setup.answers = std::make_shared<Answers>(std::move(own), tables.size() == 1 ? 0 : static_cast<Row>(of_a.size()));
  state_->workspace = make_workspace(std::move(setup));
}

Part::~Part() = default;

Value Part::settle_rewriters() {
  return Value::list(shallowblocker::settle_rewriters(*state_->workspace, state_->pipeline));
}

Part::Vocabulary Part::vocabulary(const PluginRef& tokenizer) {
  const CountedTokens tokens = count_tokens(*state_->workspace, tokenizer);
  const CountedTokens::Statistics& own = tokens.statistics.front();
  std::vector<WholeFrequency> frequencies(tokens.keys.size());
  for (std::size_t token = 0; token < tokens.keys.size(); ++token) {
    frequencies[token].key = tokens.keys[token];
    frequencies[token].in_table.at(state_->first_side == Side::a ? 0 : 1) = own.frequency[token];
  }
  const WholeTable totals{own.records, own.occurrences, own.records_with_tokens};
  return {bytes_from<WholeFrequency>(frequencies), bytes_from<WholeTable>({&totals, 1})};
}

void Part::add_statistics(const PluginRef& tokenizer, std::string_view totals, std::string_view frequencies) {
  state_->statistics[state_->pipeline.registry->key(tokenizer)] = {items_from<WholeTable>(totals),
                                                                   items_from<WholeFrequency>(frequencies)};
  state_->workspace->state().setup.as_part_of_whole = [this](const Tokenization& ref, const CountedTokens& own) {
    const auto whole = state_->statistics.find(state_->pipeline.registry->key(ref));
    if (whole == state_->statistics.end()) {
      throw std::logic_error("it asked for the tokens of a tokenizer that it had not given to compare()");
    }
    return as_partition(own, whole->second.tables, whole->second.frequencies);
  };
}

std::vector<Bytes> Part::statistics_for(const PluginRef& tokenizer, std::span<const std::span<const Row>> lists) {
  const CountedTokens own = count_tokens(*state_->workspace, tokenizer);
  const Buffer<WholeFrequency> frequencies =
      frequencies_of(own, state_->statistics.at(state_->pipeline.registry->key(tokenizer)).frequencies);
  const Places places(state_->rows.front());
  std::vector<Bytes> needed(lists.size());
  parallel_for(lists.size(), 1, [&](const Chunk& chunk) {
    std::vector<bool> seen(frequencies.size());
    std::vector<WholeFrequency> found;
    for (const Row row : lists[chunk.index]) {
      for (const Token token : own.counts.front().tokens_of(places.of(row))) {
        if (!seen[token] && frequencies[token].in_table[0] + frequencies[token].in_table[1] > 1) {
          seen[token] = true;
          found.push_back(frequencies[token]);
        }
      }
    }
    needed[chunk.index] = bytes_from<WholeFrequency>(found);
  });
  return needed;
}

Hits Part::search(const Value& join, Row first, Row end) {
  Workspace& workspace = *state_->workspace;
  const PlannedJoin planned = settled_join(join);
  const std::size_t rows = workspace.rows(query_side(planned.direction));
  if (first >= std::min<std::size_t>(end, rows) || workspace.smaller_rows() == 0) {
    return {};
  }
  if (first == 0) {
    state_->index.reset();
    workspace.release({&planned.view.tokenization, 1});
  }
  state_->index = workspace.index(planned);
  require_ranks(workspace, *state_->index, planned.limits);
  std::vector<Row> queries(std::min<std::size_t>(end, rows) - first);
  std::iota(queries.begin(), queries.end(), first);
  const Neighbours found = state_->index->search(
      {.queries = queries, .limits = planned.limits, .distinct = planned.copies_as_one, .planned_queries = rows});
  Pairs hits(found.hits.size());
  for (std::size_t i = 0; i < queries.size(); ++i) {
    std::ranges::transform(found.of(i), hits.data() + found.offsets[i], [&](const Hit& hit) {
      return Pair{queries[i], hit.row, hit.score};
    });
  }
  std::vector<std::uint32_t> hashes = state_->hashes_of(hits, planned);
  return {std::move(hits), std::move(hashes)};
}

Value Part::optimize(const PlanRequest& request) {
  Workspace& workspace = *state_->workspace;
  return plan_value(workspace.plugin<Optimizer>(state_->pipeline.optimizer)->plan(workspace, request));
}

void merge_hits(Hits& hits, const Value& join) {
  const PlannedJoin planned = settled_join(join);
  Pairs& pairs = hits.pairs;
  std::unordered_map<Row, std::uint32_t> hash_of;
  for (std::size_t i = 0; i < hits.hashes.size(); ++i) {
    hash_of[pairs[i].b] = hits.hashes[i];
  }
  merge_repeats(pairs, false);
  order_for_output(pairs);
  Hits kept;
  kept.pairs.reserve(pairs.size());
  const auto is_copy = [&](const Pair& x, const Pair& y) { return hash_of.at(x.b) == hash_of.at(y.b); };
  for (auto first = pairs.begin(); first != pairs.end();) {
    const auto end = std::find_if(first, pairs.end(), [&](const Pair& hit) { return hit.a != first->a; });
    keep_within_limits<Pair>({first, end}, planned.limits, planned.copies_as_one, is_copy, [&](const Pair& hit) {
      kept.pairs.push_back(hit);
      if (planned.copies_as_one) {
        kept.hashes.push_back(hash_of.at(hit.b));
      }
    });
    first = end;
  }
  hits = std::move(kept);
}

}  // namespace shallowblocker::engine::cluster
