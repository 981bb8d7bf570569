// A join by keys in pieces: the keys of a partition, the meetings of a share of the keys, and their scores.

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <cstring>

#include "engine/cluster/part_state.hpp"
#include "pipeline/plan_text.hpp"
#include "shallowblocker/parallel.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker::engine::cluster {
namespace {

/// The key is `hi` and the row `lo`, so that they sort by key and then by row.
using KeyEntry = hwy::uint128_t;
using KeyEntries = std::span<const KeyEntry>;

constexpr std::size_t packed_entry = sizeof(std::uint64_t) + sizeof(Row);

// The score of a meeting. In one table `a` is the earlier row, and `b` always searches for it.
constexpr float one_way = 1;
constexpr float both_ways = 2;

std::shared_ptr<const Join> algorithm_of(const Pipeline& pipeline, const PlannedJoin& planned) {
  return pipeline.registry->instance<Join>(planned.algorithm.is_null() ? pipeline.join : planned.algorithm);
}

void sort_entries(Buffer<KeyEntry>& entries) {
  if (entries.size() > 1) {
    hwy::Sorter()(entries.data(), entries.size(), hwy::SortAscending());
  }
}

Buffer<KeyEntry> sorted_entries(std::string_view packed) {
  Buffer<KeyEntry> entries(packed.size() / packed_entry);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    entries[i] = {0, 0};
    std::memcpy(&entries[i].hi, packed.data() + i * packed_entry, sizeof(std::uint64_t));
    std::memcpy(&entries[i].lo, packed.data() + i * packed_entry + sizeof(std::uint64_t), sizeof(Row));
  }
  sort_entries(entries);
  return entries;
}

/// Takes the entries of this key, and those before them, off the front.
KeyEntries take_key(KeyEntries& entries, std::uint64_t key) {
  const auto begin = std::ranges::find_if(entries, [&](const KeyEntry& entry) { return entry.hi >= key; });
  const auto end = std::find_if(begin, entries.end(), [&](const KeyEntry& entry) { return entry.hi != key; });
  entries = {end, entries.end()};
  return {begin, end};
}

void add_meetings(KeyEntries queries, KeyEntries records, bool one_table, Pairs& meetings) {
  for (const KeyEntry& query : queries) {
    for (const KeyEntry& record : records) {
      const auto searching = static_cast<Row>(query.lo);
      const auto found = static_cast<Row>(record.lo);
      if (!one_table) {
        meetings.push_back({searching, found, one_way});
      } else if (found < searching) {
        meetings.push_back({found, searching, query.lo <= records.back().lo ? both_ways : one_way});
      }
    }
  }
}

}  // namespace

std::optional<std::size_t> key_group(const Value& keys, const Value& join) {
  const Pipeline pipeline = checked_pipeline(keys);
  const PlannedJoin planned = settled_join(join);
  const bool by_keys = pipeline.method_of(planned) == JoinMethod::keys && planned.limits.max_rank == unlimited;
  return by_keys ? std::optional(algorithm_of(pipeline, planned)->key_group()) : std::nullopt;
}

Bytes Part::keys(const Value& join) {
  const PlannedJoin planned = settled_join(join);
  const std::shared_ptr<const Join> keyed = algorithm_of(state_->pipeline, planned);
  Workspace& workspace = *state_->workspace;
  const TokenCounts rows = workspace.token_counts(planned.view.tokenization, Side::a);
  const WholeTokens whole = whole_tokens(workspace, planned.view.tokenization);
  constexpr std::size_t rows_in_chunk = 4096;
  std::vector<Buffer<RowKey>> found(chunk_count(rows.rows(), rows_in_chunk));
  parallel_for(rows.rows(), rows_in_chunk, [&](const Chunk& chunk) {
    keyed->keys(rows, static_cast<Row>(chunk.begin), static_cast<Row>(chunk.end), whole, found[chunk.index]);
  });
  std::size_t count = 0;
  for (const Buffer<RowKey>& some : found) {
    count += some.size();
  }
  Buffer<KeyEntry> entries;
  entries.reserve(count);
  for (Buffer<RowKey>& some : found) {
    for (const RowKey& each : std::exchange(some, {})) {
      entries.push_back({state_->rows.front().at(each.row), each.key});
    }
  }
  sort_entries(entries);
  Bytes packed(entries.size() * packed_entry);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    std::memcpy(packed.data() + i * packed_entry, &entries[i].hi, sizeof(std::uint64_t));
    std::memcpy(packed.data() + i * packed_entry + sizeof(std::uint64_t), &entries[i].lo, sizeof(Row));
  }
  return packed;
}

Pairs meet(std::optional<std::string_view> queries, std::string_view records, std::size_t group, bool one_table) {
  const Buffer<KeyEntry> all_records = sorted_entries(records);
  const Buffer<KeyEntry> all_queries = sorted_entries(queries.value_or(""));
  KeyEntries queries_left = queries ? all_queries : all_records;
  KeyEntries records_left = all_records;
  Pairs meetings;
  while (!queries_left.empty()) {
    const std::uint64_t key = queries_left.front().hi;
    const KeyEntries searching = take_key(queries_left, key);
    if (const KeyEntries found = take_key(records_left, key); found.size() <= group || key % 2 == 1) {
      add_meetings(searching, found.first(std::min(found.size(), group)), one_table, meetings);
    }
  }
  merge_repeats(meetings, false);
  return meetings;
}

Hits Part::score(const Value& join, Pairs meetings) {
  const PlannedJoin planned = settled_join(join);
  Workspace& workspace = *state_->workspace;
  merge_repeats(meetings, false);
  if (workspace.deduplicating()) {
    const std::size_t count = meetings.size();
    for (std::size_t i = 0; i < count; ++i) {
      const Pair meeting = meetings[i];
      meetings[i] = {meeting.b, meeting.a, 0};
      if (meeting.score == both_ways) {
        meetings.push_back(meeting);
      }
    }
    merge_repeats(meetings, false);
  }
  const Direction direction = workspace.deduplicating() ? Direction::ab : planned.direction;
  state_->to_own_rows(meetings, direction);
  Buffer<float> scores(meetings.size());
  view_similarities(workspace, planned.view, direction, meetings, scores);
  for (std::size_t i = 0; i < meetings.size(); ++i) {
    meetings[i].score = scores[i];
  }
  std::erase_if(meetings, [&, &rules = workspace.rules()](const Pair& hit) {
    return !(hit.score > 0) || !(direction == Direction::ab ? rules.allow(hit.a, hit.b) : rules.allow(hit.b, hit.a));
  });
  Hits hits{{}, state_->hashes_of(meetings, planned)};
  state_->to_whole_rows(meetings, direction);
  hits.pairs = std::move(meetings);
  merge_hits(hits, join);
  return hits;
}

}  // namespace shallowblocker::engine::cluster
