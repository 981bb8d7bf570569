#include <algorithm>
#include <stdexcept>
#include <utility>

#include "core/interruption.hpp"
#include "engine/cluster/packed_pairs.hpp"
#include "engine/cluster/part_state.hpp"
#include "engine/cluster/places.hpp"
#include "execution/driver.hpp"
#include "execution/paths.hpp"
#include "execution/relay.hpp"
#include "pipeline/plan_text.hpp"

namespace shallowblocker::engine::cluster {

struct Replay::State {
  Pipeline pipeline;
  RunFacts facts;
  std::vector<Answer> answers;
};

namespace {

std::vector<Total> nonzero(const Totals& totals) {
  std::vector<Total> listed;
  for (std::size_t number = 0; number < totals.size(); ++number) {
    if (totals[number] != 0) {
      listed.push_back({static_cast<std::int64_t>(number), totals[number]});
    }
  }
  return listed;
}

template <typename T>
Buffer<T> copy_of(std::string_view bytes) {
  Buffer<T> items(bytes.size() / sizeof(T));
  std::copy_n(bytes.data(), items.size() * sizeof(T), reinterpret_cast<char*>(items.data()));
  return items;
}

Bytes by_record(const std::vector<Buffer<double>>& values) {
  Buffer<double> all;
  for (std::size_t record = 0; !values.empty() && record < values.front().size(); ++record) {
    for (const Buffer<double>& value : values) {
      all.push_back(value[record]);
    }
  }
  return bytes_from<double>(all);
}

/// Writes down each step, runs those of its task if it has one, and stops the stages after them or where the answers
/// end.
class ReplayExecutor final : public Executor {
 public:
  ReplayExecutor(const Pipeline& pipeline, const RunFacts& facts, std::span<const Answer> answers,
                 const Replay::Task* task)
      : pipeline_(pipeline), facts_(facts), answers_(answers), task_(task) {}

  Script script;
  Replay::Output output;

  void play() {
    const auto relay = std::make_shared<Relay>();
    RunLog log{relay};
    try {
      Driver driver(pipeline_.steps, facts_, *this, log);
      driver.run();
      script.pairs = driver.cut_to_budget();
      script.settled = driver.settled();
      begin({Step::Type::end});
    } catch (const Interruption&) {  // NOLINT(bugprone-empty-catch): the task's steps are done, or the answers end.
    }
    script.messages = relay->messages();
    script.details = std::move(log.figures);
  }

  void draw(const PlanRequest& request) override {
    begin({.type = Step::Type::draw, .request = request});
    shape_ = {};
  }

  [[nodiscard]] std::size_t size() override {
    const auto count = [](const PairBatch& batch, std::span<std::int64_t> totals) { totals[0] += std::ssize(batch); };
    return static_cast<std::size_t>(sum(1, Merge::add, count).front());
  }

  void reshape(const Shape& shape) override {
    if (begin({Step::Type::each_pair})) {
      store_.reshape(shape);
    }
    shape_ = shape;
  }

  void each_pair(const PairPass& pass) override {
    if (begin({Step::Type::each_pair})) {
      store_.each_pair(pass);
    }
  }

  void compare(std::span<const Tokenization> tokenizations, const ComparePass& pass) override {
    Step step{Step::Type::compare};
    for (const Tokenization& tokenization : tokenizations) {
      step.tokenizers.push_back(pipeline_.registry->check(Kind::tokenizer, tokenization.written()));
    }
    if (begin(std::move(step))) {
      const Part::State& part = task_->part->state();
      part.to_own_rows(store_.pairs);
      store_.all_pairs([&](PairBatch& batch) { pass(*part.workspace, batch); });
      part.to_whole_rows(store_.pairs);
    }
  }

  Totals each_record(std::size_t values, std::size_t totals, const RecordPass& pass) override {
    const std::size_t first_of_b = facts_.deduplicating ? 0 : facts_.rows[0];
    if (begin({Step::Type::each_record})) {
      const RecordRange range{first_of_b, task_->first_record, task_->end_record};
      const PairStore::RecordOutput found = store_.each_record(range, values, totals, pass);
      output = {by_record(found.values), {nonzero(found.totals), {}}};
      throw Interruption();
    }
    shape_.values += values;
    if (task_ != nullptr && script.steps.size() > task_->first) {
      add_by_pair(task_->values[values_taken_++], values, first_of_b);
    }
    return next_totals(totals);
  }

  Totals sum(std::size_t totals, Merge merge, const SumPass& pass) override {
    if (begin({merge == Merge::add ? Step::Type::sum : Step::Type::highest})) {
      output.answer.totals = nonzero(store_.sum(totals, merge, pass));
      throw Interruption();
    }
    return next_totals(totals);
  }

  Value study(const StudyPass& pass) override {
    if (begin({Step::Type::study})) {
      const Part::State& part = task_->part->state();
      part.to_own_rows(store_.pairs);
      output.answer.learned = store_.study(*part.workspace, pass);
      throw Interruption();
    }
    return next_answer().learned;
  }

  Clusters cluster(float least, const ClusterPass& pass) override {
    if (begin({.type = Step::Type::cluster, .least = least})) {
      const Part::State& part = task_->part->state();
      part.to_own_rows(store_.pairs);
      const Buffer<Row> first = store_.study(*part.workspace, pass).first_record;
      const std::vector<Row>& of_a = part.rows.front();
      const auto in_whole = [&](std::size_t record) {
        return record < of_a.size() ? of_a[record]
                                    : static_cast<Row>(facts_.rows[0] + part.rows.back().at(record - of_a.size()));
      };
      // The others are only lent to this task. An answer may join two of them, but their own task says so.
      std::vector<bool> is_own(first.size());
      const std::size_t first_of_b = first.size() - part.rows.back().size();
      for (const Pair& pair : store_.pairs) {
        if (pair.score >= least) {
          is_own[pair.a] = is_own[first_of_b + pair.b] = true;
        }
      }
      std::vector<std::array<Row, 2>> links;
      for (std::size_t record = 0; record < first.size(); ++record) {
        if (first[record] != record && is_own[record]) {
          links.push_back({in_whole(record), in_whole(first[record])});
        }
      }
      output.pairs = bytes_from<std::array<Row, 2>>(links);
      throw Interruption();
    }
    next_answer();
    return {};
  }

  void add(const Plan& joins) override {
    begin(
        {.type = Step::Type::join, .joins = Checker(*pipeline_.registry).value(plan_key().spec(), plan_value(joins))});
    absorb_pairs();
  }

  void insert(const Pairs& pairs) override {
    begin({.type = Step::Type::insert, .pairs = pairs});
    absorb_pairs();
  }

  void follow(const Candidates::Paths& paths, Feature sum) override {
    if (begin({Step::Type::follow})) {
      const Buffer<PathSum> sums =
          sum_paths(store_, {0, task_->first_record, task_->end_record}, facts_.rows[0], paths);
      output.pairs = bytes_from<PathSum>(sums);
      throw Interruption();
    }
    next_answer();
    absorb(sum, [&] { return finish_paths(copy_of<PathSum>(task_->added), paths.least_sum); });
  }

 private:
  /// Whether the step is the task's own.
  bool begin(Step step) {
    const std::size_t number = script.steps.size();
    step.width = packed_width(shape_);
    script.steps.push_back(std::move(step));
    if (task_ == nullptr) {
      return false;
    }
    if (number == task_->first) {
      store_ = unpack_pairs(task_->pairs, shape_);
    }
    if (number == task_->end) {
      output.pairs = pack_pairs(store_, shape_);
      throw Interruption();
    }
    return number >= task_->first && !is_answered(script.steps.back().type);
  }

  void absorb(std::optional<Feature> into, const std::function<Pairs()>& added) {
    if (begin({Step::Type::absorb})) {
      store_.absorb(added(), into);
      output.pairs = pack_pairs(store_, shape_);
      throw Interruption();
    }
    next_answer();
  }

  void absorb_pairs() {
    next_answer();
    absorb(std::nullopt, [&] {
      Pairs added = copy_of<Pair>(task_->added);
      merge_repeats(added, false);
      return added;
    });
  }

  /// A task passes over the sums that are already known on its way.
  [[nodiscard]] bool is_answered(Step::Type type) const {
    return type != Step::Type::each_pair && type != Step::Type::compare && answered_ < answers_.size();
  }

  const Answer& next_answer() {
    if (answered_ == answers_.size()) {
      throw Interruption();
    }
    return answers_[answered_++];
  }

  Totals next_totals(std::size_t count) {
    Totals totals(count);
    for (const Total& total : next_answer().totals) {
      totals.at(static_cast<std::size_t>(total.number)) = total.value;
    }
    return totals;
  }

  void add_by_pair(const Replay::RecordValues& given, std::size_t count, std::size_t first_of_b) {
    if (count == 0) {
      return;
    }
    const std::size_t pairs = store_.pairs.size();
    store_.values.resize(store_.values.size() + count, {Buffer<double>(pairs), Buffer<double>(pairs), {}});
    const std::span<PairStore::Values> added = std::span(store_.values).last(count);
    const Places places(given.records);
    for (std::size_t i = 0; i < pairs; ++i) {
      const std::size_t a = places.of(store_.pairs[i].a);
      const std::size_t b = places.of(static_cast<Row>(first_of_b + store_.pairs[i].b));
      for (std::size_t value = 0; value < count; ++value) {
        added[value].of_a[i] = given.values[a * count + value];
        added[value].of_b[i] = given.values[b * count + value];
      }
    }
  }

  const Pipeline& pipeline_;
  const RunFacts& facts_;
  std::span<const Answer> answers_;
  const Replay::Task* task_;
  std::size_t answered_ = 0;
  std::size_t values_taken_ = 0;
  Shape shape_;
  PairStore store_;
};

}  // namespace

Replay::Replay(const Value& keys, std::span<const std::size_t> rows, std::vector<Answer> answers)
    : state_(std::make_unique<State>(State{checked_pipeline(keys), {}, std::move(answers)})) {
  state_->facts = state_->pipeline.facts(rows);
  state_->facts.answers = std::make_shared<Answers>(answers_in(keys), rows.size() == 1 ? 0 : static_cast<Row>(rows[0]));
}

Replay::~Replay() = default;

Script Replay::script() {
  ReplayExecutor executor(state_->pipeline, state_->facts, state_->answers, nullptr);
  executor.play();
  return std::move(executor.script);
}

Replay::Output Replay::run(const Task& task) {
  ReplayExecutor executor(state_->pipeline, state_->facts, state_->answers, &task);
  executor.play();
  return std::move(executor.output);
}

}  // namespace shallowblocker::engine::cluster
