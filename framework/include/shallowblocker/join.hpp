#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "shallowblocker/measure.hpp"
#include "shallowblocker/pair_rules.hpp"
#include "shallowblocker/plan.hpp"
#include "shallowblocker/plugin.hpp"
#include "shallowblocker/progress.hpp"
#include "shallowblocker/token_sets.hpp"
#include "shallowblocker/vectors.hpp"

// A join looks up each record of one table, a *query*, among the *records* of the other. Its index lists, for each
// token, the records that have it, and one entry of such a list is a *posting*. A query reads its tokens' lists in
// order, rarest token first, and the *rank* of a posting is its place in that reading, from 1.

namespace shallowblocker {

/// What is known of each token, by its number, even where the tables at hand are partitions.
struct WholeTokens {
  std::span<const std::uint64_t> keys;    ///< As the tokenizer made them.
  std::span<const std::uint32_t> in_all;  ///< How many records of the whole tables have it.
  std::span<const std::uint32_t> in_a;    ///< How many of those are A's.
  bool one_table = false;
  std::uint64_t records = 0;  ///< Of the whole tables together.

  /// Whether a query and a record other than itself can share the token.
  [[nodiscard]] bool can_pair(Token token) const {
    return one_table ? in_all[token] > 1 : in_a[token] > 0 && in_all[token] > in_a[token];
  }
};

/// What is to be joined.
struct JoinInput {
  TokenSets queries;
  TokenSets records;
  std::shared_ptr<const Measure> measure;
  bool self_join = false;  ///< Queries and records are the same rows, and no row finds itself.
  WholeTokens whole = {};  ///< Valid only until Join::index returns.
  /// With the queries as A. Only a join by keys or by vectors is given any, and must keep to them. For other joins,
  /// records that the rules keep apart share no token.
  PairRules rules = {};
  RecordVectors query_vectors = {};
  RecordVectors record_vectors = {};
};

/// A batch of queries.
struct Search {
  std::span<const Row> queries;
  Limits limits;
  std::span<const float> floors = {};  ///< If not empty, a further least score for each query.
  bool distinct = false;               ///< As PlannedJoin::copies_as_one.
  Progress* progress = nullptr;        ///< Advanced by one for each query.
  /// If this batch is a part or a sample of a larger job, the number of queries in that. A join may use it to decide
  /// how much preparation pays.
  std::size_t planned_queries = 0;
};

/// A record that a query found.
struct Hit {
  Row row;
  float score;

  friend bool operator==(const Hit&, const Hit&) = default;
};

/// The order of results: higher scores first, equal scores by row.
constexpr bool ranks_before(const Hit& x, const Hit& y) {
  return x.score > y.score || (x.score == y.score && x.row < y.row);
}

/// Applies a join's k and thresholds to one query's `hits`, which are best first, and calls `keep` for each that stays.
/// With `copies_as_one`, a hit goes if one with its score has stayed for which `is_copy(earlier, hit)` holds.
template <typename Found, typename IsCopy, typename Keep>
void keep_within_limits(std::span<const Found> hits, const Limits& limits, bool copies_as_one, const IsCopy& is_copy,
                        const Keep& keep) {
  std::vector<const Found*> equal;  // Those that stayed with the latest score.
  std::uint64_t kept = 0;
  for (const Found& hit : hits) {
    if (kept == limits.k || hit.score < limits.least_score(hits.front().score)) {
      return;
    }
    if (copies_as_one) {
      if (!equal.empty() && equal.back()->score != hit.score) {
        equal.clear();
      }
      if (std::ranges::any_of(equal, [&](const Found* earlier) { return is_copy(*earlier, hit); })) {
        continue;
      }
      equal.push_back(&hit);
    }
    keep(hit);
    ++kept;
  }
}

/// The hits of each query of a Search, best first.
struct Neighbours {
  Buffer<std::uint64_t> offsets{0};
  Buffer<Hit> hits;
  std::uint64_t pre_candidates = 0;  ///< Postings read, if the join counts them.
  std::uint64_t candidates = 0;      ///< Similarities begun, if the join counts them.

  [[nodiscard]] std::size_t size() const { return offsets.size() - 1; }
  /// `query` is a position in Search::queries.
  [[nodiscard]] std::span<const Hit> of(std::size_t query) const {
    return std::span(hits).subspan(offsets[query], offsets[query + 1] - offsets[query]);
  }
  /// Makes the hits added since the last call those of the next query.
  void end_query() { offsets.push_back(hits.size()); }
  /// The parts, as from the chunks of a parallel loop, end to end.
  static Neighbours concatenate(std::vector<Neighbours> parts);
};

/// A record as a query first meets it.
struct Encounter {
  Hit hit;
  std::uint64_t rank;  ///< The least Limits::max_rank that sees it. `unlimited` if they share no token.
};

/// How far a query has come at some point of its reading.
struct Checkpoint {
  std::uint64_t rank;  ///< The postings passed so far.
  float seconds;       ///< The work so far, counted and converted at a fixed rate for one thread.
  float reach;         ///< No record met from here on scores higher.
};

/// The course of one query. Its result under any stricter limits follows from the encounters.
struct Trajectory {
  std::vector<Encounter> encounters;    ///< By rank: at least each record that met the limits when it was met.
  std::vector<Checkpoint> checkpoints;  ///< By rank, about a factor 1.1 apart; the last is where the query stopped.
};

/// Two tables, ready to be joined under any limits. Calls come from one thread at a time, and use parallel_for.
/// No result, estimates included, may depend on the clock, the thread count, the processor or earlier calls.
class JoinIndex {
 public:
  JoinIndex() = default;
  JoinIndex(const JoinIndex&) = delete;
  JoinIndex& operator=(const JoinIndex&) = delete;
  virtual ~JoinIndex();

  [[nodiscard]] virtual Neighbours search(const Search& search) = 0;

  /// The seconds that one thread would take for an average query of `search`, from counted work. 0 if unknown.
  [[nodiscard]] virtual double seconds_per_query(const Search& search);

  /// Whether the join reads postings by rank: it then takes a max_rank, and has trace() and locate().
  [[nodiscard]] virtual bool ranked() const { return false; }

  /// Runs the search and records each query's course.
  [[nodiscard]] virtual std::vector<Trajectory> trace(const Search& search);

  /// Where query `a` meets record `b`, for each pair.
  [[nodiscard]] virtual std::vector<Encounter> locate(std::span<const Pair> pairs);
};

/// How a join finds its pairs, which decides how a saved index and a cluster run it.
enum class JoinMethod : std::uint8_t {
  other,
  /// It finds just the pairs that Limits define. A saved index then scores a query's few candidates without it, which
  /// is much quicker than indexing them.
  exact,
  /// Its candidates are the records that share a key with the query. A cluster runs it as a shuffle by key, whose cost
  /// grows in step with the rows; any other join brings every two partitions together.
  keys,
  /// It scores by the cosine of the records' vectors, whatever the view's tokens are.
  vectors,
};

struct RowKey {
  std::uint64_t key;
  Row row;
};

/// An algorithm that finds each query's most similar records, within Limits.
class Join : public Plugin {
 public:
  static constexpr Kind kind = Kind::join;

  /// Called from one thread at a time.
  [[nodiscard]] virtual std::unique_ptr<JoinIndex> index(const JoinInput& input) const = 0;

  [[nodiscard]] virtual JoinMethod method() const { return JoinMethod::other; }

  /// For JoinMethod::keys. A query meets all records of a key that at most this many records have. If more have it, the
  /// query meets the first so many for an odd key, and none for an even one. JoinIndex::search must score just those.
  [[nodiscard]] virtual std::size_t key_group() const;
  /// For JoinMethod::keys. Appends the keys of the rows from `first` up to `end`, which may be queries or records. Keys
  /// should be spread over all 64 bits, and must not depend on the tokens' numbers, which differ between partitions,
  /// but only on their order. Called from many threads at once.
  virtual void keys(const TokenCounts& rows, Row first, Row end, const WholeTokens& whole, Buffer<RowKey>& out) const;
};

}  // namespace shallowblocker
