#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "shallowblocker/answers.hpp"
#include "shallowblocker/plan.hpp"

// What a stage says about itself before it runs, and what it may know of a run without seeing the tables.

namespace shallowblocker {

struct RunFacts {
  std::array<std::size_t, 2> rows{1, 1};  ///< Of A and of B. In deduplication both are the one table's.
  bool deduplicating = false;
  double k = 1;             ///< The pairs that are wanted for each record of the smaller table.
  bool k_is_set = false;    ///< The user gave a number.
  bool k_is_auto = false;   ///< The user left the number to the stages.
  bool adjustable = false;  ///< Asking the joins for more pairs gives more. With a fixed plan it does not.
  std::uint64_t seed = 0;
  std::size_t known_matches = 0;
  std::optional<double> recall = {};
  std::optional<double> min_score = {};  ///< The user wants the pairs from this score up.
  bool has_vectors = false;
  bool for_index = false;  ///< What is learned is for a saved index, and so for queries that have not been seen.
  bool searching = false;  ///< A's records are queries to a saved index.
  /// The records are some of a saved index's, and `rows` and all totals are those of the table that it learned from.
  bool is_part = false;
  bool wants_review = false;  ///< The result `review` is read when the stages have ended.
  /// In the rows of the whole tables. A pass that gets a workspace finds them there, in its own rows.
  std::shared_ptr<const Answers> answers = std::make_shared<Answers>();

  [[nodiscard]] std::size_t smaller_rows() const { return std::min(rows[0], rows[1]); }
  [[nodiscard]] std::size_t all_rows() const { return rows[0] + (deduplicating ? 0 : rows[1]); }
};

/// Stages pass on their results by name. The result NAME is made of the feature NAME, any features `NAME.SOMETHING`,
/// and one typed value. A result lasts as long as a later stage reads it; all other features end with their stage.
struct Declaration {
  /// A pipeline is refused unless an earlier stage writes each of these.
  std::vector<std::string> reads = {};
  std::vector<std::string> reads_if_written = {};
  std::vector<std::string> writes = {};

  /// What it compares records by, the most telling first. A saved index stores the token statistics of these and of
  /// `tokenizations`, and searches by the first view of the last stage that has any.
  std::vector<View> views = {};
  std::vector<Tokenization> tokenizations = {};
  /// The joins that it gives to Candidates::add. A saved index stores lists for them.
  Plan joins = {};

  /// Stages that run just before this one, as if the pipeline listed them. What one of them learns is saved in this
  /// stage's option of the same name.
  std::vector<PluginRef> parts = {};

  /// It can choose how many pairs to keep. Without such a stage, `k: auto` is refused.
  bool chooses_k = false;
  /// It makes use of Table::vectors(). Without such a stage or join, a user who gives vectors is warned.
  bool reads_vectors = false;
  /// In a saved index, what it does to a query's pairs does not depend on other queries. Without that promise it gets
  /// one query at a time.
  bool queries_apart = false;
  /// Its study() needs all records and pairs, and may write to the stage's variables. Spark refuses such a stage.
  bool one_machine = false;
};

}  // namespace shallowblocker
