#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "labels/id_pairs.hpp"
#include "shallowblocker/answers.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// The answers of one or more files, each with the place where it was given.
class AnswerBook {
 public:
  /// The one or two tables of a run.
  explicit AnswerBook(std::span<const Table> tables) : tables_(tables.begin(), tables.end()) {}

  /// Throws InputError, also if none of its answers' ids is known.
  [[nodiscard]] Remarks read(IdPairs file);

  /// Adds answers that were given before all that it has read, but for the pairs that those answer anew.
  void add_earlier(std::span<const AnsweredPair> answers, std::span<const Pair> unsure, const Location& where);

  /// Throws an InputError that shows the chain if some contradict each other.
  [[nodiscard]] std::shared_ptr<const Answers> answers() const;
  /// The pairs that the reviewer was unsure of.
  [[nodiscard]] const Pairs& unsure() const { return unsure_; }

 private:
  struct Entry {
    AnsweredPair answer;
    Location where;
  };

  [[nodiscard]] Row first_of_b() const { return tables_.size() == 1 ? 0 : static_cast<Row>(tables_.front().rows()); }
  [[nodiscard]] std::string name_of(Row record) const;
  /// The fewest answers of yes that lead from one record to another, in words.
  [[nodiscard]] std::string chain(Row from, Row to) const;

  std::vector<Table> tables_;
  std::vector<Entry> entries_;
  Pairs unsure_;
};

}  // namespace shallowblocker
