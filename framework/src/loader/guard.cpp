#include "loader/guard.hpp"

#include <algorithm>
#include <cmath>
#include <exception>
#include <new>
#include <optional>

#include "config/option_spec.hpp"
#include "core/interruption.hpp"
#include "shallowblocker/blocker.hpp"
#include "shallowblocker/encoder.hpp"
#include "shallowblocker/format.hpp"
#include "shallowblocker/objective.hpp"
#include "shallowblocker/optimizer.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/rewriter.hpp"
#include "shallowblocker/stage.hpp"
#include "shallowblocker/tokenizer.hpp"
#include "shallowblocker/weighting.hpp"

namespace shallowblocker {
namespace {

void require(bool kept, const char* breach) {
  if (!kept) {
    throw std::logic_error(breach);
  }
}

template <typename Item, typename InRange>
void require_sound(const Buffer<Item>& items, const InRange& in_range) {
  parallel_for(items.size(), 1U << 16U, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      require(in_range(items[i]), "it returned a row that is not in the table");
      require(std::isfinite(items[i].score), "it returned a score that is not a finite number");
    }
  });
}

template <typename Interface>
class Guarded : public Interface {
 public:
  Guarded(const std::shared_ptr<const Plugin>& plugin, const std::string& title)
      : inner_(std::dynamic_pointer_cast<const Interface>(plugin)), blame_(title) {
    if (!inner_) {
      throw PluginFailure(title + " failed: its factory did not make " + kind_with_article(Interface::kind));
    }
  }

 protected:
  std::shared_ptr<const Interface> inner_;
  Blame blame_;
};

struct GuardedTokenizer final : Guarded<Tokenizer> {
  using Guarded::Guarded;

  void tokenize(std::span<const std::string_view> texts, TokenBatch& out) const override {
    blame_([&] {
      const std::size_t before = out.ends.size();
      inner_->tokenize(texts, out);
      require(out.ends.size() == before + texts.size(), "it did not end each record once");
    });
  }

  [[nodiscard]] bool columns_apart() const override {
    return blame_([&] { return inner_->columns_apart(); });
  }
};

struct GuardedWeighting final : Guarded<Weighting> {
  using Guarded::Guarded;

  [[nodiscard]] bool symmetric() const override {
    return blame_([&] { return inner_->symmetric(); });
  }
  void weigh(const WeighingTask& task, std::span<float> weights) const override {
    blame_([&] { inner_->weigh(task, weights); });
  }
};

struct GuardedMeasure final : Guarded<Measure> {
  using Guarded::Guarded;

  [[nodiscard]] Combine combine() const override {
    return blame_([&] { return inner_->combine(); });
  }
  void similarities(double query_size, std::span<const double> record_sizes, std::span<const double> overlaps,
                    std::span<double> out) const override {
    blame_([&] { inner_->similarities(query_size, record_sizes, overlaps, out); });
  }
  void required_overlaps(double query_size, std::span<const double> record_sizes, double threshold,
                         std::span<double> out) const override {
    blame_([&] { inner_->required_overlaps(query_size, record_sizes, threshold, out); });
  }
  [[nodiscard]] bool scale_invariant() const override {
    return blame_([&] { return inner_->scale_invariant(); });
  }
  [[nodiscard]] double least_query_suffix(double query_size, double threshold) const override {
    return blame_([&] { return inner_->least_query_suffix(query_size, threshold); });
  }
  [[nodiscard]] double least_record_suffix(double record_size, double threshold) const override {
    return blame_([&] { return inner_->least_record_suffix(record_size, threshold); });
  }
  [[nodiscard]] SizeRange record_suffix_range(const ListPosition& position) const override {
    return blame_([&] { return inner_->record_suffix_range(position); });
  }
};

class GuardedIndex final : public JoinIndex {
 public:
  GuardedIndex(std::shared_ptr<const Join> join, const JoinInput& input, Blame blame)
      : join_(std::move(join)), inner_(join_->index(input)), records_(input.records.rows()), blame_(std::move(blame)) {
    require(inner_ != nullptr, "it returned no index");
  }

  [[nodiscard]] Neighbours search(const Search& search) override {
    return blame_([&] {
      Neighbours found = inner_->search(search);
      require(found.offsets.size() == search.queries.size() + 1 && found.offsets.front() == 0 &&
                  found.offsets.back() == found.hits.size() && std::ranges::is_sorted(found.offsets),
              "its offsets do not give one list of hits for each query");
      require_sound(found.hits, [rows = records_](const Hit& hit) { return hit.row < rows; });
      return found;
    });
  }
  [[nodiscard]] double seconds_per_query(const Search& search) override {
    return blame_([&] { return inner_->seconds_per_query(search); });
  }
  [[nodiscard]] bool ranked() const override {
    return blame_([&] { return inner_->ranked(); });
  }
  [[nodiscard]] std::vector<Trajectory> trace(const Search& search) override {
    return blame_([&] { return inner_->trace(search); });
  }
  [[nodiscard]] std::vector<Encounter> locate(std::span<const Pair> pairs) override {
    return blame_([&] { return inner_->locate(pairs); });
  }

 private:
  std::shared_ptr<const Join> join_;  ///< An index may refer to the join that made it.
  std::unique_ptr<JoinIndex> inner_;
  std::size_t records_;
  Blame blame_;
};

struct GuardedJoin final : Guarded<Join> {
  using Guarded::Guarded;

  [[nodiscard]] std::unique_ptr<JoinIndex> index(const JoinInput& input) const override {
    return blame_([&] { return std::make_unique<GuardedIndex>(inner_, input, blame_); });
  }
  [[nodiscard]] JoinMethod method() const override {
    return blame_([&] { return inner_->method(); });
  }

  [[nodiscard]] std::size_t key_group() const override {
    return blame_([&] { return inner_->key_group(); });
  }
  void keys(const TokenCounts& rows, Row first, Row end, const WholeTokens& whole, Buffer<RowKey>& out) const override {
    blame_([&] { inner_->keys(rows, first, end, whole, out); });
  }
};

struct GuardedObjective final : Guarded<Objective> {
  using Guarded::Guarded;

  [[nodiscard]] bool better(const Outcome& x, const Outcome& y) const override {
    return blame_([&] { return inner_->better(x, y); });
  }
  [[nodiscard]] std::optional<double> recall_target() const override {
    return blame_([&] { return inner_->recall_target(); });
  }
};

template <typename Interface>
struct GuardedLearner : Guarded<Interface> {
  using Guarded<Interface>::Guarded;

  [[nodiscard]] Labels labels() const final {
    return this->blame_([&] { return this->inner_->labels(); });
  }
};

struct GuardedOptimizer final : GuardedLearner<Optimizer> {
  using GuardedLearner::GuardedLearner;

  [[nodiscard]] Plan plan(Workspace& workspace, const PlanRequest& request) const override {
    return blame_([&] { return inner_->plan(workspace, request); });
  }
};

struct GuardedStage final : GuardedLearner<Stage> {
  using GuardedLearner::GuardedLearner;

  [[nodiscard]] Declaration declare(const RunFacts& run) const override {
    return blame_([&] { return inner_->declare(run); });
  }
  void run(Candidates& candidates) const override {
    blame_([&] { inner_->run(candidates); });
  }
};

struct GuardedFormat final : Guarded<Format> {
  using Guarded::Guarded;

  void read(const TableFile& file, TableSink& sink) const override {
    blame_([&] { inner_->read(file, sink); });
  }
  [[nodiscard]] bool writes() const override {
    return blame_([&] { return inner_->writes(); });
  }
  void write(const OutputTable& table, const std::function<void(std::string_view)>& emit) const override {
    blame_([&] { inner_->write(table, emit); });
  }
  void write_form(const Form& form, const std::function<void(std::string_view)>& emit) const override {
    blame_([&] { inner_->write_form(form, emit); });
  }
};

struct GuardedRewriter final : Guarded<Rewriter> {
  using Guarded::Guarded;
  [[nodiscard]] PluginRef settle(Workspace& workspace) const override {
    return blame_([&] { return inner_->settle(workspace); });
  }
  bool rewrite(std::string_view value, const std::string& column, std::string& out) const override {
    return blame_([&] { return inner_->rewrite(value, column, out); });
  }
};

struct GuardedEncoder final : Guarded<Encoder> {
  using Guarded::Guarded;
  [[nodiscard]] std::vector<float> encode(std::span<const std::string_view> texts, Progress& progress) const override {
    return blame_([&] {
      std::vector<float> values = inner_->encode(texts, progress);
      require(!values.empty() && values.size() % texts.size() == 0, "it did not give a vector for each text");
      return values;
    });
  }
};

Pairs sound_pairs(Pairs pairs, const Workspace& workspace) {
  require_sound(pairs, [rows_a = workspace.rows(Side::a), rows_b = workspace.rows(Side::b)](const Pair& pair) {
    return pair.a < rows_a && pair.b < rows_b;
  });
  return pairs;
}

class GuardedTuning final : public Tuning {
 public:
  GuardedTuning(std::unique_ptr<Tuning> inner, const Workspace& workspace, Blame blame)
      : inner_(std::move(inner)), workspace_(workspace), blame_(std::move(blame)) {
    if (!inner_) {
      throw std::logic_error("it returned no tuning");
    }
  }

  [[nodiscard]] Dial dial() const override {
    return blame_([&] { return inner_->dial(); });
  }
  [[nodiscard]] double loosest() const override {
    return blame_([&] { return inner_->loosest(); });
  }
  [[nodiscard]] std::vector<std::optional<double>> needs(std::span<const Pair> matches) override {
    return blame_([&] { return one_each(inner_->needs(matches), matches.size()); });
  }
  [[nodiscard]] std::vector<double> estimate_pairs(std::span<const double> settings) override {
    return blame_([&] { return one_each(inner_->estimate_pairs(settings), settings.size()); });
  }
  [[nodiscard]] Options options(double setting) const override {
    return blame_([&] { return inner_->options(setting); });
  }
  [[nodiscard]] Pairs block(double setting) override {
    return blame_([&] { return sound_pairs(inner_->block(setting), workspace_); });
  }

 private:
  template <typename T>
  static std::vector<T> one_each(std::vector<T> answers, std::size_t questions) {
    if (answers.size() != questions) {
      throw std::logic_error("its tuning did not give one answer for each match or setting");
    }
    return answers;
  }

  std::unique_ptr<Tuning> inner_;
  const Workspace& workspace_;
  Blame blame_;
};

struct GuardedBlocker final : GuardedLearner<Blocker> {
  using GuardedLearner::GuardedLearner;

  [[nodiscard]] bool adjustable() const override {
    return blame_([&] { return inner_->adjustable(); });
  }
  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& request) const override {
    return blame_([&] { return sound_pairs(inner_->block(workspace, request), workspace); });
  }

  [[nodiscard]] std::vector<std::unique_ptr<Tuning>> prepare(Workspace& workspace) const override {
    return blame_([&] {
      std::vector<std::unique_ptr<Tuning>> tunings = inner_->prepare(workspace);
      for (std::unique_ptr<Tuning>& tuning : tunings) {
        tuning = std::make_unique<GuardedTuning>(std::move(tuning), workspace, blame_);
      }
      return tunings;
    });
  }

  [[nodiscard]] std::vector<Pair> held_out(const Workspace& workspace) const override {
    return blame_([&] { return inner_->held_out(workspace); });
  }
};

}  // namespace

void Blame::rethrow() const {
  try {
    throw;
  } catch (const Cancelled&) {
    throw;
  } catch (const Interruption&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const PluginFailure&) {
    throw;
  } catch (const Refusal&) {
    throw;
  } catch (const InputError& error) {
    // A message that starts with a place in the pipeline keeps it in front.
    const std::string message = error.what();
    if (!where_.source.empty() && message.starts_with(where_.source + ':')) {
      throw Refusal(message + " (in " + title_ + ')');
    }
    throw Refusal(where_, title_ + ": " + message);
  } catch (const std::exception& error) {
    std::throw_with_nested(PluginFailure(title_ + " failed: " + error.what()));
  } catch (...) {
    std::throw_with_nested(PluginFailure(title_ + " failed with an exception that is not a std::exception"));
  }
}

std::shared_ptr<const Plugin> guard(Kind kind, const std::shared_ptr<const Plugin>& plugin, const std::string& title) {
  switch (kind) {
    case Kind::tokenizer:
      return std::make_shared<GuardedTokenizer>(plugin, title);
    case Kind::weighting:
      return std::make_shared<GuardedWeighting>(plugin, title);
    case Kind::measure:
      return std::make_shared<GuardedMeasure>(plugin, title);
    case Kind::join:
      return std::make_shared<GuardedJoin>(plugin, title);
    case Kind::optimizer:
      return std::make_shared<GuardedOptimizer>(plugin, title);
    case Kind::objective:
      return std::make_shared<GuardedObjective>(plugin, title);

    case Kind::stage:
      return std::make_shared<GuardedStage>(plugin, title);
    case Kind::format:
      return std::make_shared<GuardedFormat>(plugin, title);
    case Kind::rewriter:
      return std::make_shared<GuardedRewriter>(plugin, title);
    case Kind::encoder:
      return std::make_shared<GuardedEncoder>(plugin, title);
    case Kind::blocker:
      break;
  }
  return std::make_shared<GuardedBlocker>(plugin, title);
}

}  // namespace shallowblocker
