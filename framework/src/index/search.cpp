#include "index/search.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/interruption.hpp"
#include "execution/driver.hpp"
#include "execution/memory_executor.hpp"
#include "index/model_vectors.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/row_groups.hpp"
#include "tables/table_data.hpp"
#include "views/rules/rule_codes.hpp"

namespace shallowblocker::saved {
namespace {

/// A join with no limit of its own finds this many records for a query, or four times `top`.
constexpr std::uint64_t least_unlimited = 100;

/// Passes each warning on once, and nothing else: the stages would say the same of every batch.
class OnlyWarnings final : public Listener {
 public:
  explicit OnlyWarnings(Listener& outer) : outer_(outer) {}

  void say(const Message& message) override {
    const std::lock_guard lock(mutex_);
    if (message.level == Message::Level::warning && said_.insert(message.text).second) {
      outer_.say(message);
    }
  }

 private:
  Listener& outer_;
  std::mutex mutex_;
  std::set<std::string> said_;
};

/// Whether the rules allow a query and a stored record to be a pair.
class StoredRules {
 public:
  StoredRules(const Snapshot& index, const SearchPipeline& searching, Workspace& queries)
      : index_(index), rules_(queries.rules()), cells_(index.manifest().schema.columns.size()), codes_(rules_.width()) {
    for (const Value& name : searching.pipeline().rules.names[1]) {
      columns_.push_back(index.manifest().schema.find(name.as_text()).value());
    }
    rules_.codes[1] = codes_;
  }

  bool allow(Row query, Row stored) {
    if (columns_.empty()) {
      return true;
    }
    const std::string_view id = index_.read(stored, cells_);
    const Table::Data& shape = index_.shape();
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const std::string_view cell = columns_[i] == shape.id_column ? id : cells_[columns_[i]];
      codes_[i] = shape.is_missing(cell, columns_[i]) ? 0 : rule_code(cell, folded_);
    }
    return rules_.allow(query, 0);
  }

 private:
  const Snapshot& index_;
  PairRules rules_;
  std::vector<std::size_t> columns_;
  std::vector<std::string_view> cells_;
  std::vector<PairRules::Code> codes_;
  std::u32string folded_;
};

/// The search of a few queries, on one thread. Its pool is drawn from their shortlists.
class Batch final : public PairSource {
 public:
  Batch(const Snapshot& index, Search::Worker& worker, const Table& queries, std::span<const Row> own_rows,
        std::shared_ptr<Listener> listener)
      : index_(index),
        searching_(worker.searching),
        shortlister_(worker.shortlister),
        queries_(searching_.rewritten(queries)),
        own_rows_(own_rows) {
    log_->listener = std::move(listener);
  }

  /// Sorted by (query, stored row).
  Pairs run() {
    MemoryExecutor executor(*this);
    try {
      Driver(searching_.pipeline().steps, searching_.facts(), executor, *log_).run();
    } catch (const Interruption&) {
      return {};
    }
    std::ranges::for_each(executor.pairs(), [&](Pair& pair) { pair.b = stored_[pair.b]; });
    return std::move(executor.pairs());
  }

  [[nodiscard]] Pairs draw(const PlanRequest& request) override {
    const SearchPipeline::Joins& joins = searching_.joins_for(request);
    std::vector<std::vector<Row>> lists = shortlists(joins.all);
    stored_.clear();
    candidates_.clear();
    for (Row query = 0; query < lists.size(); ++query) {
      std::ranges::sort(lists[query]);
      for (const Row row : lists[query]) {
        if (candidates_.empty() || candidates_.back().a != query || stored_.back() != row) {
          candidates_.push_back({query, static_cast<Row>(stored_.size()), 0});
          stored_.push_back(row);
        }
      }
    }
    if (stored_.empty()) {
      throw Interruption();
    }
    WorkspaceSetup setup = searching_.setup({queries_, searching_.rewritten(index_.table(stored_))}, index_);
    setup.log = log_;
    workspace_ = make_workspace(std::move(setup));
    return join(joins.drawn);
  }

  [[nodiscard]] Pairs join(const Plan& joins) override {
    Pairs found;
    for (const PlannedJoin& each : joins) {
      add_hits(each, found);
    }
    merge_repeats(found, false);
    return found;
  }

  [[nodiscard]] Workspace& workspace() override { return *workspace_; }

 private:
  /// Some more than the join keeps, as the lists give only an estimate of a score.
  [[nodiscard]] std::size_t shortlist_length(const Limits& limits) const {
    const auto top = static_cast<std::uint64_t>(searching_.pipeline().top.value_or(default_top));
    const std::uint64_t kept = limits.k == unlimited ? std::max(least_unlimited, 4 * top) : limits.k;
    const std::uint64_t most = std::min<std::uint64_t>(kept, index_.live());
    return most + (most + 3) / 4;
  }

  std::vector<std::vector<Row>> shortlists(const Plan& joins) {
    const std::unique_ptr<Workspace> alone = make_workspace(searching_.setup({queries_}, index_));
    StoredRules rules(index_, searching_, *alone);
    std::vector<std::vector<Row>> lists(queries_.rows());
    Row query = 0;
    const auto allows = [&](Row row) {
      return (own_rows_.empty() || own_rows_[query] != row) && rules.allow(query, row);
    };
    for (const PlannedJoin& planned : joins) {
      const View& view = planned.view;
      const Shortlister::Wanted wanted{shortlist_length(planned.limits), planned.copies_as_one, allows};
      if (searching_.pipeline().method_of(planned) == JoinMethod::vectors) {
        for (query = 0; query < lists.size(); ++query) {
          shortlister_.by_vector(index_, queries_.vectors().of(query), wanted, lists[query]);
        }
        continue;
      }
      const TokenSets sets = alone->token_sets(view.tokenization, view.weighting, Side::a, Role::query);
      const TokenSets if_stored = alone->token_sets(view.tokenization, view.weighting, Side::a, Role::index);
      const WholeTokens whole = whole_tokens(*alone, view.tokenization);
      const auto measure = alone->plugin<Measure>(view.measure);
      const std::size_t number = searching_.number_of(view, index_);
      for (query = 0; query < lists.size(); ++query) {
        shortlister_.by_tokens(
            index_, {number, *measure, sets.tokens_of(query), sets.values_of(query), if_stored.values_of(query), whole},
            wanted, lists[query]);
      }
    }
    return lists;
  }

  /// Appends what the join finds among each query's candidates.
  void add_hits(const PlannedJoin& planned, Pairs& found) const {
    const View& view = planned.view;
    const JoinMethod method = searching_.pipeline().method_of(planned);
    Limits limits = planned.limits;
    limits.max_rank = unlimited;
    std::vector<float> scores(candidates_.size());
    std::function<bool(const Hit&, const Hit&)> is_copy;
    if (method == JoinMethod::vectors) {
      const RecordVectors& vectors = workspace_->table(Side::b).vectors();
      std::ranges::transform(candidates_, scores.begin(), [&](const Pair& pair) {
        return RecordVectors::cosine(queries_.vectors().of(pair.a), vectors.of(pair.b));
      });
      is_copy = [&vectors](const Hit& x, const Hit& y) {
        return std::ranges::equal(vectors.of(x.row), vectors.of(y.row));
      };
    } else {
      std::ignore = searching_.number_of(view, index_);  // Refuses a join that the shortlists were not made for.
      if (method != JoinMethod::exact) {
        const Row only = 0;
        const Neighbours neighbours =
            workspace_->index(Direction::ab, view, planned.algorithm)
                ->search({.queries = {&only, 1}, .limits = limits, .distinct = planned.copies_as_one});
        std::ranges::for_each(neighbours.of(0), [&](const Hit& hit) { found.push_back({only, hit.row, hit.score}); });
        return;
      }
      view_similarities(*workspace_, view, candidates_, scores);
      if (planned.copies_as_one) {
        is_copy = [sets = workspace_->token_sets(view.tokenization, view.weighting, Side::b, Role::index)](
                      const Hit& x, const Hit& y) { return identical_sets(sets, x.row, y.row); };
      }
    }
    std::vector<Hit> hits;
    for (std::size_t i = 0; i < candidates_.size();) {
      const Row query = candidates_[i].a;
      for (hits.clear(); i < candidates_.size() && candidates_[i].a == query; ++i) {
        if (scores[i] > 0) {
          hits.push_back({candidates_[i].b, scores[i]});
        }
      }
      std::ranges::sort(hits, ranks_before);
      keep_within_limits<Hit>(hits, limits, planned.copies_as_one, is_copy, [&](const Hit& hit) {
        found.push_back({query, hit.row, hit.score});
      });
    }
  }

  const Snapshot& index_;
  const SearchPipeline& searching_;
  Shortlister& shortlister_;
  Table queries_;
  std::span<const Row> own_rows_;
  std::shared_ptr<RunLog> log_ = std::make_shared<RunLog>();
  Pairs candidates_;         ///< Each has a row of B to itself.
  std::vector<Row> stored_;  ///< For each row of B.
  std::unique_ptr<Workspace> workspace_;
};

}  // namespace

Search::Search(std::function<Pipeline()> check, const Snapshot& index) : check_(std::move(check)) {
  borrow(index)->searching.require_unchanged(index);
}

std::shared_ptr<Search::Worker> Search::borrow(const Snapshot& index) {
  std::unique_ptr<Worker> worker;
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    worker = std::move(idle_.back());
    idle_.pop_back();
  }
  if (!worker) {
    worker = std::make_unique<Worker>(Worker{SearchPipeline(check_(), index.manifest())});
  }
  return {worker.release(), [this](Worker* returned) {
            const std::lock_guard lock(mutex_);
            idle_.emplace_back(returned);
          }};
}

Table Search::with_vectors(const Snapshot& index, const Table& table, Listener& listener) {
  const std::shared_ptr<Worker> worker = borrow(index);
  const Pipeline& pipeline = worker->searching.pipeline();
  // After a failure, the encoder may load its model again.
  if (!std::exchange(worker->has_checked_model, false)) {
    require_same_model(pipeline, index);
  }
  require_vectors_of_model(pipeline, table);
  Table result = embedded_afresh(pipeline, table, listener);
  worker->has_checked_model = index.rows() > 0;
  const auto described = [](std::size_t width) {
    return width == 0 ? "no vectors" : "vectors of " + std::to_string(width) + " numbers";
  };
  if (const std::size_t width = index.manifest().vector_width; table.rows() > 0 && result.vectors().width != width) {
    throw InputError({table.name()}, "has " + described(result.vectors().width) + ", but the index has " +
                                         described(width) + (width == 0 ? "" : "; give --vectors from the same model"));
  }
  return result;
}

Pairs Search::run(const Snapshot& index, const Table& queries, std::span<const Row> own_rows, Listener& listener) {
  // A larger batch looks the common tokens up less often, but every thread should get some.
  const std::size_t batch = std::clamp<std::size_t>(queries.rows() / (4 * worker_count()), 16, 64);
  const std::size_t grain = borrow(index)->searching.takes_batches() ? batch : 1;
  const auto warnings = std::make_shared<OnlyWarnings>(listener);
  Progress progress = start_progress(listener, "Searching", queries.rows());
  std::vector<Pairs> found(chunk_count(queries.rows(), grain));
  parallel_for(queries.rows(), grain, [&](const Chunk& chunk) {
    std::vector<Row> rows(chunk.end - chunk.begin);
    std::iota(rows.begin(), rows.end(), static_cast<Row>(chunk.begin));
    const std::shared_ptr<Worker> worker = borrow(index);
    Pairs& pairs = found[chunk.index];
    pairs = Batch(index, *worker, found.size() == 1 ? queries : some_rows(queries, rows),
                  own_rows.empty() ? own_rows : own_rows.subspan(chunk.begin, rows.size()), warnings)
                .run();
    std::ranges::for_each(pairs, [&](Pair& pair) { pair.a = rows[pair.a]; });
    pairs.shrink_to_fit();
    progress.advance(rows.size());
  });
  Pairs all;
  for (Pairs& pairs : found) {
    all.insert(all.end(), pairs.begin(), pairs.end());
    pairs = {};
  }
  order_for_output(all);
  return all;
}

}  // namespace shallowblocker::saved
