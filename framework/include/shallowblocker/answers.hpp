#pragma once

#include <optional>
#include <set>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

/// What a reviewer has said of a pair.
struct AnsweredPair {
  Row a;
  Row b;
  bool is_match;

  friend auto operator<=>(const AnsweredPair&, const AnsweredPair&) = default;  // NOLINT(modernize-use-nullptr)
};

/// A reviewer's answers, and what follows from them: a match of a match is a match, and of two records that are no
/// match, no match of the one is a match of the other.
class Answers {
 public:
  Answers() = default;
  /// They must not contradict each other. `first_of_b` is the number of A's rows, or 0 in deduplication, where a < b.
  Answers(std::vector<AnsweredPair> given, Row first_of_b);

  [[nodiscard]] bool empty() const { return given_.empty(); }
  /// Sorted, each once.
  [[nodiscard]] std::span<const AnsweredPair> given() const { return given_; }
  /// The pairs that were answered with yes, or with no, sorted by (a, b).
  [[nodiscard]] Pairs pairs(bool that_match) const;

  /// Whether the pair is a match, if that was said or follows.
  [[nodiscard]] std::optional<bool> verdict(const Pair& pair) const;
  /// Whether either of its records is in a pair that was answered with yes.
  [[nodiscard]] bool has_matched_record(const Pair& pair) const;

 private:
  struct Record {
    Row group;  ///< The same for records that the answers make one.
    bool is_matched = false;
  };

  std::vector<AnsweredPair> given_;
  Row first_of_b_ = 0;
  std::unordered_map<Row, Record> records_;  ///< Numbered through A and B.
  std::set<std::pair<Row, Row>> groups_apart_;
};

}  // namespace shallowblocker
