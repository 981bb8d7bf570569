#pragma once

#include <any>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <typeinfo>
#include <utility>
#include <vector>

#include "shallowblocker/chart.hpp"
#include "shallowblocker/clusters.hpp"
#include "shallowblocker/declaration.hpp"
#include "shallowblocker/pair_batch.hpp"
#include "shallowblocker/plugin.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker {

/// The pairs that the joins and the earlier stages give, wherever they are: in memory, or spread over a cluster.
///
/// A stage reaches them only through *passes*, functions that the framework calls on the threads or machines that hold
/// the pairs. A pass may read the stage's variables and must change none: what the stage needs to know, it gets from
/// the result of the call. Only sums of whole numbers are offered, since they do not depend on the order of adding.
class Candidates {
 public:
  struct State;
  explicit Candidates(State& state) : state_(state) {}

  // The run.

  /// Its `k` and `k_is_auto` are the pipeline's, whatever later stages ask of this one.
  [[nodiscard]] const RunFacts& facts() const;

  [[nodiscard]] std::size_t rows(Side side) const;
  [[nodiscard]] std::size_t smaller_rows() const;
  [[nodiscard]] bool deduplicating() const;
  [[nodiscard]] std::uint64_t seed() const;
  /// The pairs wanted of this stage for each record of the smaller table: the pipeline's k, or what a later one draws.
  [[nodiscard]] double k() const;
  /// k() × smaller_rows(), rounded down.
  [[nodiscard]] std::size_t budget() const;
  /// Whether the user left the number of pairs to this stage (`k: auto`). k() is then only where to start.
  [[nodiscard]] bool k_is_auto() const;
  /// Whether the user has said how many pairs there are to be: by a k, by `k: auto` or by a recall.
  [[nodiscard]] bool k_is_given() const;
  /// Whether a later stage will choose among this one's pairs.
  [[nodiscard]] bool pooled() const;
  /// Whether it will choose for each record of A on its own, so that no cut across all records should come before.
  [[nodiscard]] bool for_each_of_a() const;
  /// Whether what the stage settles on is for a saved index, and so for queries that it has not seen.
  [[nodiscard]] bool learning_for_index() const;
  /// Whether A's records are queries to a saved index. Each then has copies of its own of the stored records, and
  /// rows() counts one query and the records that the index has learned from.
  [[nodiscard]] bool searching() const;
  /// Whether the records have Table::vectors().
  [[nodiscard]] bool has_vectors() const;
  /// Whether there are known matches. A study() finds them in its workspace.
  [[nodiscard]] bool has_matches() const;
  [[nodiscard]] std::optional<double> recall_target() const;

  // Getting pairs.

  /// Starts afresh with a pool of about k × smaller_rows() pairs to choose from. A saved plan holds the last one drawn.
  /// A stage that does not call it gets the pairs that the pipeline would give without that stage.
  void draw(double k);
  /// The same with about that many pairs for each record of A, whichever table is the smaller.
  void draw_for_each_of_a(double pairs);
  /// Whether draw() heeds k. A fixed plan does not.
  [[nodiscard]] bool adjustable() const;
  [[nodiscard]] std::size_t size();

  // Adding pairs. A new pair has no features yet, and every RecordValue ends.

  /// Adds the pairs of these joins that are not there, with their scores.
  void add(const Plan& joins);
  /// The same for a few pairs that the stage names, sorted by (a, b).
  void insert(const Pairs& pairs);

  /// How to go from a record to its partners' partners.
  struct Paths {
    Feature weight_for_a;  ///< What a pair counts for its `a`, from 0 to 1 in steps of 1/4096. Missing is 0.
    Feature weight_for_b;
    std::size_t most_partners;  ///< Paths through a record join only this many of its partners, the weightiest.
    double least_sum;
  };
  /// In deduplication: for two records, adds up over each partner that they share what it counts for the one times what
  /// it counts for the other. Where that reaches `least_sum` it is written to `sum`, and a pair that is not there is
  /// added, with a score of 0.
  void follow(const Paths& paths, Feature sum);

  // Features and typed values. A stage must declare those that it reads from earlier stages or writes for later ones.

  /// The feature of this name. A new one is missing for every pair.
  Feature feature(const std::string& name);
  /// The same, if this stage or an earlier one has made it.
  [[nodiscard]] std::optional<Feature> find_feature(const std::string& name);
  /// A new feature that starts with the values of an earlier stage's, and that this stage may change. The old one ends,
  /// unless a later stage reads it.
  Feature take(Feature earlier, const std::string& name);
  /// Frees a feature before its time, unless a later stage reads it.
  void forget(Feature feature);
  /// Whether a later stage reads this result. If none does, the work for it can be left out.
  [[nodiscard]] bool is_read(const std::string& name) const;

  /// Gives a result its typed value. The type must come from a header that its readers include too.
  template <typename T>
  void write(const std::string& name, T value) {
    write_any(name, std::move(value));
  }
  /// The typed value of a result, if an earlier stage gave it one.
  template <typename T>
  [[nodiscard]] std::optional<T> read(const std::string& name) {
    const std::any* value = read_any(name, typeid(T));
    return value == nullptr ? std::nullopt : std::optional(std::any_cast<T>(*value));
  }
  /// The same for a result that must have one. Throws InputError if it has none.
  template <typename T>
  [[nodiscard]] T require(const std::string& name) {
    std::optional<T> value = read<T>(name);
    if (!value) {
      throw InputError("no earlier stage has given the result '" + name + "' a value");
    }
    return std::move(*value);
  }

  /// Ends every RecordValue, which on a cluster the pairs would carry along.
  void forget_values();

  // Passes.

  /// May change scores and features, and drop pairs. Called from many threads at once.
  void each_pair(const std::function<void(PairBatch& batch)>& pass);

  /// The same for a pass that needs the records. `part` holds at least those of the batch, whose rows are then its
  /// own. Its token sets have the whole tables' weights, and may be asked for only of `tokenizations`. The batch is
  /// large and the call comes from one thread, so use parallel_for.
  void compare(std::span<const Tokenization> tokenizations,
               const std::function<void(Workspace& part, PairBatch& batch)>& pass);

  /// What a pass over the records leaves.
  struct RecordResult {
    std::vector<RecordValue> values;  ///< Valid until the stage ends or draws again.
    std::vector<std::int64_t> totals;
  };
  /// Visits each record that has a pair, to give it that many values and to add to that many totals. Called from many
  /// threads at once.
  RecordResult each_record(std::size_t values, std::size_t totals,
                           const std::function<void(RecordPairs& record)>& pass);

  /// That many totals, to which the pass adds. Called from many threads at once.
  [[nodiscard]] std::vector<std::int64_t> sum(
      std::size_t totals, const std::function<void(const PairBatch& batch, std::span<std::int64_t> totals)>& pass);

  /// The highest value of each feature, or 0 if none is above that.
  [[nodiscard]] std::vector<float> highest(std::span<const Feature> features);

  /// Learns something small in one place, from one thread. `sample` has the whole tables or, on a cluster, an even
  /// sample of their rows, and `batch` the pairs among those, sorted by (a, b).
  [[nodiscard]] Value study(const std::function<Value(Workspace& sample, const PairBatch& batch)>& pass);

  /// Puts the records into clusters, none of which may reach beyond the records that pairs from the score `least` up
  /// connect. On one machine the pass gets all records and pairs. On a cluster each call gets some connected parts with
  /// all pairs of their records, sorted by (a, b), and the result here is empty.
  [[nodiscard]] Clusters cluster(float least,
                                 const std::function<Clusters(Workspace& part, const PairBatch& batch)>& pass);

  /// Keeps the `count` best pairs, and beside them those whose feature `spared` is above 0. Of equal scores, the pairs
  /// of earlier rows stay.
  void keep_best(std::size_t count, std::optional<Feature> spared = {});

  // Telling the user, as Workspace does. If a later stage draws again, what this one said before is dropped.

  void note(const std::string& message);
  void detail(const std::string& message);
  void warn(const std::string& message);
  void show(Chart chart);
  /// Sets a figure under `details` in the run's statistics.
  void record(const std::string& name, double figure);

  /// Says what a saved plan should hold in place of this stage: a stage, with what was learned written into its
  /// options, that gives the same pairs without learning.
  void settle(PluginRef settled);

 private:
  void write_any(const std::string& name, std::any value);
  [[nodiscard]] const std::any* read_any(const std::string& name, const std::type_info& type);

  State& state_;
};

/// A step after the joins, which scores, describes or drops pairs.
class Stage : public Plugin {
 public:
  static constexpr Kind kind = Kind::stage;

  [[nodiscard]] virtual Labels labels() const { return Labels::unused; }
  /// What it reads and writes. This is asked and checked before any table is read, with default facts but for
  /// whether the user wrote `k: auto`. A saved index
  /// asks again with its own facts and the k of its pool, which may change only the views, tokenizations and joins.
  /// A stage that learns need declare only what its options say: the stage that it settles on declares the rest.
  [[nodiscard]] virtual Declaration declare(const RunFacts& /*run*/) const { return {}; }

  /// Called from one thread. On a cluster each task calls it again, gets the earlier results from memory, and is
  /// stopped by an exception once its own pass is done. So it must make the same calls each time, leave long work to
  /// study(), and let exceptions that it does not know go through.
  virtual void run(Candidates& candidates) const = 0;
};

/// Writes each pair's similarity in a view, as a join would score it: 0 without a shared token, and `missing` if the
/// view is on columns and one record has no token there. Quickest if the pairs of one `a` are next to each other.
void view_similarities(Workspace& workspace, const View& view, std::span<const Pair> pairs, std::span<float> out);

}  // namespace shallowblocker
