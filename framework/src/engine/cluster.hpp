#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/job.hpp"
#include "shallowblocker/column_view.hpp"
#include "shallowblocker/listener.hpp"
#include "shallowblocker/optimizer.hpp"

// A run in pieces, for a front end that spreads them over machines. `keys` is always what checked_keys() gave, and
// arrays that the front end only carries are bytes.

namespace shallowblocker::engine::cluster {

using Bytes = Buffer<char>;

/// Every key of the job's pipeline, with paths that do not depend on the working directory.
Value checked_keys(const Job& job);

/// What keeps a pipeline on one machine, as the plugins' titles.
struct Obstacles {
  std::optional<std::string> needs_all_pairs;
  std::optional<std::string> needs_matches;
};
Obstacles obstacles(const Value& keys);

/// What the columns of a table are for, as positions.
struct Roles {
  std::vector<std::string> names;  ///< Of all columns, made distinct.
  std::optional<std::size_t> id;
  std::vector<std::size_t> text;
  std::vector<std::size_t> named;      ///< The others that the pipeline's views and plugins need.
  std::vector<std::string> countries;  ///< The `country_columns` that every partition is to be read with.
  std::vector<Message> messages;
};
/// By the rules for a file, from some rows of table `a` or `b`.
Roles roles(const Value& keys, Side side, std::span<const ColumnView> columns);

/// Whether the ids in the first column of `table` recur in a column of `other`, so that they should be compared too.
bool ids_recur(std::span<const ColumnView> table, std::span<const ColumnView> other);

/// Throws an InputError if `exclude` names a column that is not among these Roles::names.
void check_excluded(const Value& keys, std::span<const std::vector<std::string>> names);

/// Every id in the answers that the caller gives or the pipeline names, as it is written there.
std::vector<std::string> answered_ids(const Value& keys, const std::vector<Source>& given);

/// Some records of a table, in their order.
struct KnownIds {
  std::vector<std::string> ids;
  std::vector<Row> rows;
};
/// The keys with those answers in them, for all other functions here. `known` has the records that those ids may mean.
Value with_answers(Value keys, const std::vector<Source>& given, std::span<const KnownIds> known, Listener& listener);

/// The joins of `keys["plan"]` for tables of these sizes, with `auto` worked out, and a sentence on each.
struct SettledJoins {
  Value joins;
  std::vector<std::string> sentences;
};
SettledJoins settle_joins(const Value& keys, std::span<const std::size_t> rows, const PlanRequest& request);

/// The YAML of the pipeline that runs these joins, and the stages as Script::settled has them.
std::string saved_plan(const Value& keys, const Value& joins, const std::vector<PluginRef>& stages);

/// Join::key_group(), if the join can run as a shuffle by key.
std::optional<std::size_t> key_group(const Value& keys, const Value& join);

/// The (query, record) that meet by these entries of Part::keys, in any order. Without `queries`, the records are the
/// queries too. With `one_table`, a pair has the earlier row first and stands for both ways, as its score says.
Pairs meet(std::optional<std::string_view> queries, std::string_view records, std::size_t group, bool one_table);

/// Some rows of a table, as a task gets them.
struct TablePart {
  std::span<const ColumnView> columns;  ///< Roles::text, then Roles::named.
  std::size_t text_columns;
  std::span<const Row> rows;  ///< Their numbers in the whole table, rising.
  Side side;
};

/// What a join found, as (query, record, score).
struct Hits {
  Pairs pairs;
  /// For a join in which copies take one place: a hash of each record's tokens and weights, by which copies in
  /// different partitions are known.
  std::vector<std::uint32_t> hashes = {};
};

/// Reduces the hits that several partitions found to those that meet the join's limits among them all. Each partition's
/// own best score is no higher and its own ranks no worse, so it has left none of those out.
void merge_hits(Hits& hits, const Value& join);
using Details = std::map<std::string, double>;

struct WholeRun {
  Pairs pairs;
  std::vector<Message> messages;
  Details details;
  std::string plan;           ///< As saved_plan() gives it.
  Buffer<Row> first_records;  ///< Of the clusters, if there are any.
};

/// What one task holds of the tables: a part of each, two parts of one to be joined, or one part.
class Part {
 public:
  /// Unless `as_read`, the rewriters are applied as they are in `keys`.
  Part(const Value& keys, std::span<const TablePart> tables, bool as_read = false);
  Part(const Part&) = delete;
  Part& operator=(const Part&) = delete;
  ~Part();

  /// The first table's share of the token statistics: WholeFrequency and WholeTable of partition_tokens.hpp.
  struct Vocabulary {
    Bytes frequencies;
    Bytes totals;
  };
  [[nodiscard]] Vocabulary vocabulary(const PluginRef& tokenizer);
  /// Gives it their sums over the whole tables. From then on it has tokens only for tokenizers that it was given.
  void add_statistics(const PluginRef& tokenizer, std::string_view totals, std::string_view frequencies);

  /// Of the statistics that it was given, those that a task needs for each of these lists of the first table's rows.
  /// It needs none for a token that only one record has.
  [[nodiscard]] std::vector<Bytes> statistics_for(const PluginRef& tokenizer,
                                                  std::span<const std::span<const Row>> lists);

  /// The first table's keys in a join by keys, sorted: each is 8 bytes, and then the 4 of its row in the whole table.
  [[nodiscard]] Bytes keys(const Value& join);
  /// The hits among what meet() gave, in the whole tables' rows.
  [[nodiscard]] Hits score(const Value& join, Pairs meetings);

  /// The hits of the queries from `first` up to `end`, in the part's own rows.
  [[nodiscard]] Hits search(const Value& join, Row first, Row end);

  /// The `rewriters` with all that they choose from these rows, which must be as read.
  [[nodiscard]] Value settle_rewriters();
  /// The optimizer's joins.
  [[nodiscard]] Value optimize(const PlanRequest& request);
  /// Runs the pipeline as one machine does, on tables that must be whole and as read. Gives up before joins that would
  /// bring the counted work above `most_seconds`.
  [[nodiscard]] std::optional<WholeRun> run_whole(double most_seconds);

  struct State;
  [[nodiscard]] State& state() { return *state_; }

 private:
  std::unique_ptr<State> state_;
};

/// One thing that the stages ask for.
struct Step {
  enum class Type : std::uint8_t {
    draw,         ///< New pairs from the joins.
    each_pair,    ///< Runs on any pairs.
    compare,      ///< Runs on the pairs of a Part, which has the statistics of `tokenizers`.
    each_record,  ///< Runs on all pairs of a range of records. Its answer is the sum of the tasks' totals.
    sum,          ///< Runs on any pairs. The same answer.
    highest,      ///< The same, but its answer is the highest of each total.
    study,        ///< Runs once, on a Part of samples and the pairs among them. Its answer is the task's.
    join,         ///< Pairs to add, from `joins`. Its answer is empty.
    insert,       ///< The same, from `pairs`.
    follow,       ///< Runs as `each_record` does, and gives sums to add, laid out as Pairs are. Its answer is empty.
    absorb,       ///< Runs on all pairs of a range of `a`, with what the step before found for those. The same answer.
    cluster,      ///< Runs on a Part with all pairs of some connected parts. The same answer.
    end,
  };

  Type type;
  std::size_t width = 0;     ///< The bytes of a pair before this step. Each starts as a Pair does.
  PlanRequest request = {};  ///< Of a draw.
  std::vector<PluginRef> tokenizers = {};
  Value joins = {};  ///< As in a plan.
  Pairs pairs = {};
  float least = 0;  ///< For `cluster`, the score from which a pair connects its records.
};

struct Total {
  std::int64_t number;
  std::int64_t value;
};

struct Answer {
  std::vector<Total> totals;  ///< Those that are not 0.
  Value learned;
};

/// What the stages do, up to the first step that has no answer yet.
struct Script {
  std::vector<Step> steps;
  std::vector<Message> messages;
  Details details;
  std::vector<PluginRef> settled;  ///< At the end: for each step, what it settled on, or null.
  std::size_t pairs = 0;           ///< At the end.
};

/// Runs a pipeline's stages without the pairs. A stage is a program, so it cannot be sent to a task half way. Each task
/// starts it again instead, and gives it the answers so far until it comes to the task's own steps.
class Replay {
 public:
  /// `rows` has one number for each table, none of them 0.
  Replay(const Value& keys, std::span<const std::size_t> rows, std::vector<Answer> answers);
  Replay(const Replay&) = delete;
  Replay& operator=(const Replay&) = delete;
  ~Replay();

  [[nodiscard]] Script script();

  /// What an `each_record` step gave some records, which are A's rows and then B's.
  struct RecordValues {
    std::span<const Row> records;    ///< Rising.
    std::span<const double> values;  ///< All of one record, and then those of the next.
  };

  struct Task {
    /// The steps to run are those from `first` up to `end`. None is a draw, and only the last may lack its answer or be
    /// `absorb`.
    std::size_t first;
    std::size_t end;
    /// As step `first` finds them, in any order. All copies of a pair must be here, and become one.
    std::string_view pairs;
    Part* part = nullptr;
    /// For `each_record`. Records are A's rows and then B's.
    std::size_t first_record = 0;
    std::size_t end_record = 0;
    std::string_view added = {};  ///< For `absorb`.
    /// For each answered `each_record` among the steps, with both records of every pair.
    std::span<const RecordValues> values = {};
  };
  struct Output {
    /// After `each_record`, in their place, the values of its records as RecordValues has them. After `cluster`, each
    /// record that is not the first of its cluster, and that first one.
    Bytes pairs;
    Answer answer;
  };
  [[nodiscard]] Output run(const Task& task);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace shallowblocker::engine::cluster
