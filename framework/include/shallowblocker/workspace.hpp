#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "shallowblocker/answers.hpp"
#include "shallowblocker/join.hpp"
#include "shallowblocker/pair_rules.hpp"
#include "shallowblocker/plan.hpp"
#include "shallowblocker/plugin.hpp"
#include "shallowblocker/progress.hpp"
#include "shallowblocker/table.hpp"
#include "shallowblocker/token_sets.hpp"
#include "shallowblocker/weighting.hpp"

namespace shallowblocker {

/// All that an optimizer, a blocker or a stage's pass may see and use of a run. It holds known matches, never the
/// truth. Call it from the thread that called the plugin; what it returns may be read from any.
class Workspace {
 public:
  struct State;
  explicit Workspace(std::unique_ptr<State> state);
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace();

  /// In deduplication both sides are the one table.
  [[nodiscard]] const Table& table(Side side) const;
  [[nodiscard]] std::size_t rows(Side side) const { return table(side).rows(); }
  [[nodiscard]] bool deduplicating() const;
  /// The position in Table::columns() of the column that an option names. Throws an InputError that points at `name`.
  [[nodiscard]] std::size_t column(Side side, const Value& name) const;
  /// The rows of both tables together, or of the one.
  [[nodiscard]] std::size_t all_rows() const { return rows(Side::a) + (deduplicating() ? 0 : rows(Side::b)); }
  /// The rows of the smaller table, the unit of k.
  [[nodiscard]] std::size_t smaller_rows() const;

  [[nodiscard]] std::uint64_t seed() const;
  /// The pipeline's k, or its default.
  [[nodiscard]] double k() const;
  /// Whether the user set k. The framework then cuts any result to budget().
  [[nodiscard]] bool k_is_set() const;
  /// k() × smaller_rows(), rounded down.
  [[nodiscard]] std::size_t budget() const;
  /// Known matches to learn from, sorted by (a, b), each once.
  [[nodiscard]] std::span<const Pair> matches() const;
  /// The pairs that the same file labels as no match, in the same order.
  [[nodiscard]] std::span<const Pair> non_matches() const;
  /// What a reviewer has said of pairs of these records. Unlike matches(), they are no fair sample.
  [[nodiscard]] const Answers& answers() const;
  /// The recall that the user asked for.
  [[nodiscard]] std::optional<double> recall_target() const;

  /// Which pairs the user allows.
  [[nodiscard]] const PairRules& rules();

  /// Another plugin: `workspace.plugin<Measure>(options["measure"])`.
  template <typename T>
  [[nodiscard]] std::shared_ptr<const T> plugin(const PluginRef& ref) {
    return std::static_pointer_cast<const T>(plugin(T::kind, ref));
  }
  [[nodiscard]] std::shared_ptr<const Plugin> plugin(Kind kind, const PluginRef& ref);
  /// `qgram (q: 4)`: the name, and the options that differ from their defaults.
  [[nodiscard]] std::string describe(Kind kind, const PluginRef& ref);
  /// `word of 'name', tfidf, cosine`
  [[nodiscard]] std::string describe(const View& view);

  /// Token counts and sets are made on first use and kept until release().
  [[nodiscard]] TokenCounts token_counts(const Tokenization& tokenization, Side side);
  [[nodiscard]] TokenSets token_sets(const Tokenization& tokenization, const PluginRef& weighting, Side side,
                                     Role role);
  /// How many records of the whole tables hold each token. Valid as long as the token counts are.
  [[nodiscard]] TokenStatistics token_statistics(const Tokenization& tokenization);
  /// A view, made ready for a join's algorithm, which is the pipeline's if null. While anyone holds the result, asking
  /// again gives the same object.
  [[nodiscard]] std::shared_ptr<JoinIndex> index(Direction direction, const View& view,
                                                 const PluginRef& algorithm = {});
  [[nodiscard]] std::shared_ptr<JoinIndex> index(const PlannedJoin& join) {
    return index(join.direction, join.view, join.algorithm);
  }
  /// Holds an index until execute() has used it or release() is called, so that planning and joining share it.
  void keep(std::shared_ptr<JoinIndex> index);
  /// Lets go of every kept index, and of all token counts and sets but those of `kept`. What a caller
  /// still holds stays valid.
  void release(std::span<const Tokenization> kept = {});
  /// Lets go of one tokenization's counts and sets.
  void forget(const Tokenization& tokenization);

  /// A silent workspace on these rows alone, numbered from 0, to learn from at little cost. It has no known matches.
  /// In deduplication `of_b` is not read.
  [[nodiscard]] std::unique_ptr<Workspace> subset(std::span<const Row> of_a, std::span<const Row> of_b) const;

  /// The pairs of a plan, sorted by (a, b), each once.
  [[nodiscard]] Pairs execute(const Plan& plan);
  /// Throws an InputError that gives the estimate if that many pairs would not fit in memory.
  void require_room(double estimated_pairs) const;

  // These go to the run's log.

  /// A line on what the run does; `--quiet` hides it.
  void note(const std::string& message);
  /// A line on how it does that, which only `--verbose` and the report show.
  void detail(const std::string& message);
  /// Something the user should act on.
  void warn(const std::string& message);
  [[nodiscard]] Progress progress(const std::string& label, std::uint64_t steps);
  /// Sets a figure under `details` in the run's statistics.
  void record(const std::string& name, double figure);

  /// What only the framework knows.
  [[nodiscard]] State& state() { return *state_; }

 private:
  std::unique_ptr<State> state_;
};

}  // namespace shallowblocker
