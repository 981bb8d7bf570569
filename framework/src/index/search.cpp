#include "index/search.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "rules/rule_codes.hpp"
#include "run/embedding.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker::saved {
namespace {

/// A join with no limit of its own finds this many records for a query, or four times `top`.
constexpr std::uint64_t least_unlimited = 100;

/// Passes each warning on once, and nothing else: the stages would say the same of every batch.
class OnlyWarnings final : public Monitor {
 public:
  explicit OnlyWarnings(Monitor& outer) : outer_(outer) {}

  void warn(const std::string& message) override {
    const std::lock_guard lock(mutex_);
    if (said_.insert(message).second) {
      outer_.warn(message);
    }
  }

 private:
  Monitor& outer_;
  std::mutex mutex_;
  std::set<std::string> said_;
};

/// Whether the rules allow a query and a stored record to be a pair.
class StoredRules {
 public:
  StoredRules(const Snapshot& index, const Loaded& loaded, Workspace& queries)
      : index_(index), rules_(queries.rules()), cells_(index.manifest().schema.columns.size()), codes_(rules_.width()) {
    for (const Value& name : loaded.pipeline().rule_columns[1]) {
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

/// The search of a few queries, on one thread.
class Batch {
 public:
  Batch(const Snapshot& index, Search::Worker& worker, const Table& queries)
      : index_(index), loaded_(worker.loaded), shortlister_(worker.shortlister), queries_(loaded_.rewritten(queries)) {}

  /// Sorted by (query, stored row).
  Pairs run(std::span<const Row> own_rows, const std::shared_ptr<Monitor>& monitor) {
    std::vector<Row> stored;
    std::vector<std::vector<Row>> lists = shortlists(own_rows);
    for (Row query = 0; query < lists.size(); ++query) {
      std::ranges::sort(lists[query]);
      for (const Row row : lists[query]) {
        if (candidates_.empty() || candidates_.back().a != query || stored.back() != row) {
          candidates_.push_back({query, static_cast<Row>(stored.size()), 0});
          stored.push_back(row);
        }
      }
    }
    if (stored.empty()) {
      return {};
    }
    WorkspaceSetup setup = loaded_.setup({queries_, loaded_.rewritten(index_.table(stored))}, index_);
    setup.monitor = monitor;
    const std::unique_ptr<Workspace> workspace = make_workspace(std::move(setup));
    Pairs pairs = loaded_.run_stages(*workspace, [&](std::span<const AddedJoin> joins) {
      Pairs found;
      for (const AddedJoin& each : joins) {
        join(*workspace, each, found);
      }
      merge_repeats(found, false);
      return found;
    });
    std::ranges::for_each(pairs, [&](Pair& pair) { pair.b = stored[pair.b]; });
    return pairs;
  }

 private:
  /// Some more than the join keeps, as the lists give only an estimate of a score.
  [[nodiscard]] std::size_t shortlist_length(const Limits& limits) const {
    const auto top = static_cast<std::uint64_t>(loaded_.pipeline().keys["top"].as_integer());
    const std::uint64_t kept = limits.k == unlimited ? std::max(least_unlimited, 4 * top) : limits.k;
    const std::uint64_t most = std::min<std::uint64_t>(kept, index_.live());
    return most + (most + 3) / 4;
  }

  std::vector<std::vector<Row>> shortlists(std::span<const Row> own_rows) {
    const std::unique_ptr<Workspace> alone = make_workspace(loaded_.setup({queries_}, index_));
    StoredRules rules(index_, loaded_, *alone);
    std::vector<std::vector<Row>> lists(queries_.rows());
    Row query = 0;
    const auto allows = [&](Row row) {
      return (own_rows.empty() || own_rows[query] != row) && rules.allow(query, row);
    };
    for (const auto& [planned, copies_as_one] : loaded_.joins()) {
      const View& view = planned.view;
      const Shortlister::Wanted wanted{shortlist_length(planned.limits), copies_as_one, allows};
      if (loaded_.offer(view, vector_join) != nullptr) {
        for (query = 0; query < lists.size(); ++query) {
          shortlister_.by_vector(index_, queries_.vectors().of(query), wanted, lists[query]);
        }
        continue;
      }
      const TokenSets sets = alone->token_sets(view.tokenizer, view.weighting, Side::a, Role::query);
      const TokenSets if_stored = alone->token_sets(view.tokenizer, view.weighting, Side::a, Role::index);
      const WholeTokens whole = whole_tokens(*alone, view.tokenizer);
      const auto measure = alone->plugin<Measure>(view.measure);
      const std::size_t number = loaded_.number_of(view, index_);
      for (query = 0; query < lists.size(); ++query) {
        shortlister_.by_tokens(
            index_, {number, *measure, sets.tokens_of(query), sets.values_of(query), if_stored.values_of(query), whole},
            wanted, lists[query]);
      }
    }
    return lists;
  }

  /// Appends what the join finds among each query's candidates.
  void join(Workspace& workspace, const AddedJoin& added, Pairs& found) const {
    const View& view = added.join.view;
    Limits limits = added.join.limits;
    limits.max_rank = unlimited;
    std::vector<float> scores(candidates_.size());
    if (loaded_.offer(view, vector_join) != nullptr) {
      std::ranges::transform(candidates_, scores.begin(), [&](const Pair& pair) {
        return RecordVectors::cosine(queries_.vectors().of(pair.a), workspace.table(Side::b).vectors().of(pair.b));
      });
    } else if (loaded_.offer(view, exact_join) != nullptr) {
      view_similarities(workspace, view, candidates_, scores);
    } else {
      const Row only = 0;
      const Neighbours neighbours =
          workspace.index(Direction::ab, view)
              ->search({.queries = {&only, 1}, .limits = limits, .distinct = added.copies_as_one});
      std::ranges::for_each(neighbours.of(0), [&](const Hit& hit) { found.push_back({only, hit.row, hit.score}); });
      return;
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
      std::uint64_t kept = 0;
      for (std::size_t rank = 0; rank < hits.size() && kept < limits.k; ++rank) {
        const bool is_copy = added.copies_as_one && rank > 0 && hits[rank].score == hits[rank - 1].score;
        if (!is_copy && hits[rank].score >= limits.least_score(hits[0].score)) {
          found.push_back({query, hits[rank].row, hits[rank].score});
          ++kept;
        }
      }
    }
  }

  const Snapshot& index_;
  const Loaded& loaded_;
  Shortlister& shortlister_;
  Table queries_;
  Pairs candidates_;  ///< Each has a row of B to itself.
};

}  // namespace

Search::Search(std::function<Pipeline()> check, const Snapshot& index) : check_(std::move(check)) {
  borrow(index)->loaded.require_unchanged(index);
}

std::shared_ptr<Search::Worker> Search::borrow(const Snapshot& index) {
  std::unique_ptr<Worker> worker;
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    worker = std::move(idle_.back());
    idle_.pop_back();
  }
  if (!worker) {
    worker = std::make_unique<Worker>(Worker{Loaded(check_(), index.manifest())});
  }
  return {worker.release(), [this](Worker* returned) {
            const std::lock_guard lock(mutex_);
            idle_.emplace_back(returned);
          }};
}

Table Search::with_vectors(const Snapshot& index, const Table& table, Monitor& monitor) {
  Table result = embedded(borrow(index)->loaded.pipeline(), table, monitor);
  const auto described = [](std::size_t width) {
    return width == 0 ? "no vectors" : "vectors of " + std::to_string(width) + " numbers";
  };
  if (const std::size_t width = index.manifest().vector_width; table.rows() > 0 && result.vectors().width != width) {
    throw InputError({table.name()}, "has " + described(result.vectors().width) + ", but the index has " +
                                         described(width) + (width == 0 ? "" : "; give --vectors from the same model"));
  }
  return result;
}

Pairs Search::run(const Snapshot& index, const Table& queries, std::span<const Row> own_rows, Monitor& monitor) {
  // A larger batch looks the common tokens up less often, but every thread should get some.
  const std::size_t batch = std::clamp<std::size_t>(queries.rows() / (4 * worker_count()), 16, 64);
  const std::size_t grain = borrow(index)->loaded.takes_batches() ? batch : 1;
  const auto warnings = std::make_shared<OnlyWarnings>(monitor);
  Progress progress = start_progress(monitor, "Searching", queries.rows());
  std::vector<Pairs> found(chunk_count(queries.rows(), grain));
  parallel_for(queries.rows(), grain, [&](const Chunk& chunk) {
    std::vector<Row> rows(chunk.end - chunk.begin);
    std::iota(rows.begin(), rows.end(), static_cast<Row>(chunk.begin));
    const std::shared_ptr<Worker> worker = borrow(index);
    Pairs& pairs = found[chunk.index];
    pairs = Batch(index, *worker, found.size() == 1 ? queries : some_rows(queries, rows))
                .run(own_rows.empty() ? own_rows : own_rows.subspan(chunk.begin, rows.size()), warnings);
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
