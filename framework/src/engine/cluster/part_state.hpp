#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "engine/cluster.hpp"
#include "pipeline/pipeline.hpp"
#include "shallowblocker/workspace.hpp"
#include "views/tokens/partition_tokens.hpp"

namespace shallowblocker::engine::cluster {

Pipeline checked_pipeline(const Value& keys);

/// The entry of the keys in which with_answers() leaves them. It is no key of a pipeline.
inline constexpr const char* answered_rows_key = "answered_rows";
/// In the rows of the whole tables.
std::vector<AnsweredPair> answers_in(const Value& keys);

/// A join whose direction and k are settled.
PlannedJoin settled_join(const Value& join);

template <typename T>
Bytes bytes_from(std::span<const T> items) {
  const auto* first = reinterpret_cast<const char*>(items.data());
  return {first, first + items.size_bytes()};
}

struct Part::State {
  struct Statistics {
    std::vector<WholeTable> tables;
    std::vector<WholeFrequency> frequencies;
  };

  Pipeline pipeline;
  Side first_side = Side::a;
  std::vector<std::vector<Row>> rows = {};
  std::unique_ptr<Workspace> workspace = {};
  std::map<std::string, Statistics> statistics = {};  ///< By the key of the tokenization.
  std::shared_ptr<JoinIndex> index = {};  ///< That of the last search, which the next one usually needs too.

  /// Hits::hashes for hits in the part's own rows.
  [[nodiscard]] std::vector<std::uint32_t> hashes_of(std::span<const Pair> hits, const PlannedJoin& join) const;

  /// From the whole tables' rows to the part's own, which keeps the pairs' order, and back. `a` is of the table that
  /// has the queries in this direction.
  void to_own_rows(std::span<Pair> pairs, Direction direction = Direction::ab) const;
  void to_whole_rows(std::span<Pair> pairs, Direction direction = Direction::ab) const;
};

}  // namespace shallowblocker::engine::cluster
