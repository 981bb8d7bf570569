#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "shallowblocker/pairs.hpp"
#include "shallowblocker/value.hpp"

namespace shallowblocker {

inline constexpr std::uint64_t unlimited = std::numeric_limits<std::uint64_t>::max();

/// The conditions of a join. A query returns the records that share a token with it and meet all of them.
/// Scores are floats, and are compared with a threshold rounded to float. Equal scores rank by row.
struct Limits {
  double min_similarity = 0;           ///< The least score (τ).
  double relative_threshold = 0;       ///< The least share of the query's best score (τr).
  std::uint64_t k = unlimited;         ///< The most records that a query returns.
  std::uint64_t max_rank = unlimited;  ///< A query sees only this many postings of its lists, rarest first (ρ*).

  /// The least score that a query whose best score is `best` returns.
  [[nodiscard]] float least_score(float best) const {
    const double relative = relative_threshold * static_cast<double>(best);
    return static_cast<float>(relative > min_similarity ? relative : min_similarity);
  }
};

/// `ab` queries with A's records and indexes B's. Deduplication has only `ab`.
enum class Direction : std::uint8_t { ab, ba };

constexpr Side query_side(Direction direction) { return direction == Direction::ab ? Side::a : Side::b; }
constexpr Side index_side(Direction direction) { return direction == Direction::ab ? Side::b : Side::a; }

/// How records become tokens: a tokenizer, and the columns that it reads.
struct Tokenization {
  /// The names of the columns in A and in B. A table with none gives its whole records.
  using Columns = std::array<std::vector<Value>, 2>;

  PluginRef tokenizer;
  Columns columns;

  Tokenization() = default;
  Tokenization(PluginRef plugin, Columns names) : tokenizer(std::move(plugin)), columns(std::move(names)) {}
  /// From a tokenizer as a pipeline writes it, which may have the keys `columns`, `columns_a` and `columns_b`.
  Tokenization(PluginRef written);

  /// The reverse of that.
  [[nodiscard]] PluginRef written() const;
  [[nodiscard]] const std::vector<Value>& columns_of(Side side) const { return columns[side == Side::a ? 0 : 1]; }
  [[nodiscard]] bool is_on_columns() const { return !columns[0].empty() || !columns[1].empty(); }
};

/// A way to score two records.
struct View {
  Tokenization tokenization;
  PluginRef weighting;
  PluginRef measure;
};

struct PlannedJoin {
  Direction direction = Direction::ab;
  View view;
  Limits limits;
  PluginRef algorithm = {};    ///< A plugin of the kind `join`, or null for the pipeline's.
  bool copies_as_one = false;  ///< Of records with the same tokens and weights, a query finds only the first.
};

/// Its result is the union of the joins' pairs, each with its highest score.
using Plan = std::vector<PlannedJoin>;

}  // namespace shallowblocker
