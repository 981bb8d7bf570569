#include "engine/saved_index/entity_keeper.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "index/learning.hpp"
#include "labels/record_finder.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/table_builder.hpp"

namespace shallowblocker::engine {
namespace {

using saved::Entity;

/// Searching for a record takes about as long as clustering this many.
constexpr std::size_t records_for_a_search = 20;

saved::CheckPipeline checker_for(const Job& job) {
  return [bare = bare_job(job)](const Value& keys) { return stored_pipeline(keys, bare); };
}

/// The stored records, and then one query.
Table with_query(const Table& stored, const Table& queries, Row query) {
  Table::Data shape = queries.data().without_rows();
  if (const std::size_t width = stored.vectors().width; width > 0) {
    const auto values =
        std::make_shared<Buffer<std::int16_t>>(stored.vectors().values.begin(), stored.vectors().values.end());
    std::ranges::copy(queries.vectors().of(query), std::back_inserter(*values));
    shape.vectors = {width, *values, values};
  }
  TableBuilder builder(std::move(shape));
  std::vector<std::string_view> cells(queries.columns().size());
  for (Row row = 0; row <= stored.rows(); ++row) {
    const bool is_query = row == stored.rows();
    const Table& table = is_query ? queries : stored;
    for (std::size_t column = 0; column < table.columns().size(); ++column) {
      cells[column] = table.cell(is_query ? query : row, column);
    }
    builder.add(table.id(is_query ? query : row), cells);
  }
  return builder.finish();
}

/// The one with the most records in the cluster of the last row, and of those the oldest.
std::uint64_t entity_of_last(const Table& stored, const Clusters& clusters, std::span<const Entity> entities) {
  std::unordered_set<std::string_view> together;
  for (Row row = 0; row < stored.rows(); ++row) {
    if (clusters.first_record[row] == clusters.first_record.back()) {
      together.insert(stored.id(row));
    }
  }
  const auto shared = [&](const Entity& entity) {
    return std::ranges::count_if(entity.members, [&](std::string_view member) { return together.contains(member); });
  };
  return together.empty() || entities.empty() ? 0 : std::ranges::max_element(entities, {}, shared)->id;
}

}  // namespace

Job bare_job(const Job& job) {
  Job bare;
  std::ranges::copy_if(job.settings, std::back_inserter(bare.settings),
                       [](const Setting& setting) { return setting.key == "threads"; });
  bare.plugin_paths = job.plugin_paths;
  return bare;
}

AnswersAmong::AnswersAmong(const Table& records, std::span<const saved::StoredAnswer> stored) {
  const IdIndex ids = index_ids(records, 0, static_cast<Row>(stored.empty() ? 0 : records.rows()));
  std::vector<AnsweredPair> given;
  for (const auto& [x, y, is_match] : stored) {
    if (const auto [a, b] = std::minmax({ids.find(x), ids.find(y)}); b != IdIndex::absent && a != b) {
      is_match ? given.push_back({a, b, *is_match}) : unsure.push_back({a, b, 0});
    }
  }
  answers = std::make_shared<Answers>(std::move(given), 0);
}

Neighbourhood::Neighbourhood(const saved::Snapshot& state, std::span<const Row> touched, std::vector<Entity> more)
    : entities(std::move(more)) {
  std::unordered_set<Row> taken;
  const auto take_members = [&](const Entity& entity) {
    for (const std::string_view member : entity.members) {
      if (const std::optional<Row> row = state.find(member)) {
        taken.insert(*row);
      }
    }
  };
  std::ranges::for_each(entities, take_members);
  for (const Row row : touched) {
    if (!taken.insert(row).second) {
      continue;
    }
    if (std::optional<Entity> entity = state.entities().of(state.read(row, {}))) {
      take_members(entities.emplace_back(std::move(*entity)));
    }
  }
  rows.assign(taken.begin(), taken.end());
  std::ranges::sort(rows);
  saved::keep_one_for_each_id(entities);
}

Neighbourhood::Neighbourhood(const saved::Snapshot& state) : rows(state.live_rows()), entities(state.entities().all()) {
  std::erase_if(entities, [](const Entity& entity) { return entity.members.empty(); });
}

EntityKeeper::EntityKeeper(OpenIndex* index, saved::Transaction& transaction, const Job& job,
                           std::shared_ptr<Listener> listener, const std::atomic<bool>* cancel)
    : index_(index),
      transaction_(transaction),
      job_(bare_job(job)),
      wants_review_(job.entities.review.has_value()),
      check_(checker_for(job)),
      listener_(std::move(listener)),
      cancel_(cancel) {}

bool EntityKeeper::regroup(Neighbourhood around, std::span<const Row> changed, const Cluster& cluster) {
  const std::shared_ptr<const saved::Snapshot> state = transaction_.state();  // The entities point into it.
  saved::Regrouping regrouping{state->table(around.rows), {}, std::move(around.entities), {}};
  if (!around.rows.empty()) {
    AnswersAmong known(regrouping.records, state->entities().answers());
    std::optional<saved::Clustered> found = cluster({regrouping.records, known.answers, wants_review_});
    if (!found) {
      return false;
    }
    regrouping.clusters = std::move(found->clusters);
    doubts_ = {regrouping.records, std::move(known), found->questioner};
  }
  for (const Row row : changed) {
    regrouping.changed.push_back(static_cast<Row>(std::ranges::lower_bound(around.rows, row) - around.rows.begin()));
  }
  std::ranges::move(saved::store_entities(transaction_, regrouping), std::back_inserter(changes_));
  return true;
}

void EntityKeeper::cluster_all(std::optional<Pairs> matches, bool keeps_model) {
  const std::shared_ptr<const saved::Snapshot> state = transaction_.state();
  const std::shared_ptr<const saved::StoredFile>& model = state->entities().model();
  const std::optional<Pipeline> pipeline = keeps_model && model
                                               ? saved::ClusterModel(model, check_).pipeline()
                                               : saved::clustering_pipeline(state->manifest().learned, check_);
  if (pipeline) {
    regroup(Neighbourhood(*state), state->live_rows(), [&](const saved::ClusterInput& input) {
      // The run that the search learned by has given any warnings about the table.
      return saved::learn_clusters(transaction_, *pipeline, input, std::move(matches), check_,
                                   std::make_shared<saved::OnlyProgress>(*listener_), cancel_);
    });
  }
}

void EntityKeeper::cluster_if_needed() {
  if (!transaction_.state()->entities().model()) {
    cluster_all();
  }
}

void EntityKeeper::cluster_around(std::vector<Row> rows, std::vector<Entity> shrunken) {
  const std::shared_ptr<const saved::Snapshot> state = transaction_.state();
  if (!state->entities().model()) {
    return cluster_all();
  }
  std::ranges::copy(Neighbourhood(*state, {}, shrunken).rows, std::back_inserter(rows));
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  const bool takes_all = rows.size() * records_for_a_search > state->live();
  std::vector<Row> touched = rows;
  if (!takes_all && !rows.empty()) {
    Job searching = job_;
    searching.settings.insert(searching.settings.end(),
                              {{"top", Value::integer(saved::default_top)}, {"min_score", Value()}});
    saved::OnlyProgress progress(*listener_);
    const Pairs pairs = index_->search_for(*state, searching)->run(*state, state->table(rows), rows, progress);
    std::ranges::transform(pairs, std::back_inserter(touched), &Pair::b);
  }
  const auto by_model = [&](const saved::ClusterInput& input) {
    return saved::ClusterModel(state->entities().model(), check_).cluster(input, takes_all);
  };
  if (!regroup(takes_all ? Neighbourhood(*state) : Neighbourhood(*state, touched, std::move(shrunken)), rows,
               by_model)) {
    cluster_all({}, state->manifest().learned.from_matches);
  }
}

void EntityKeeper::cluster_after_removal(std::vector<Entity> shrunken) {
  const std::shared_ptr<const saved::Snapshot> state = transaction_.state();
  std::vector<saved::StoredAnswer> answers = state->entities().answers();
  if (std::erase_if(answers, [&](const auto& each) { return !state->find(each.a) || !state->find(each.b); }) > 0) {
    saved::store_answers(transaction_, answers);
  }
  try {
    cluster_around({}, shrunken);
  } catch (const InputError& error) {
    listener_->warn("the records are removed, but their entities are not split until the next change, since " +
                    std::string(error.what()));
    saved::Manifest manifest = transaction_.state()->manifest();
    manifest.entities.model.reset();
    transaction_.step(manifest);
    const Neighbourhood left(*state, {}, std::move(shrunken));
    regroup(left, {}, [&](const saved::ClusterInput& input) {
      const std::size_t count = input.records.rows();
      const IdIndex ids = index_ids(input.records, 0, static_cast<Row>(count));
      saved::Clustered same{{Buffer<Row>(count), Buffer<float>(count, 1)}, nullptr};
      std::iota(same.clusters.first_record.begin(), same.clusters.first_record.end(), 0);
      for (const Entity& entity : left.entities) {
        Buffer<Row> members = ids.find_all({entity.members.begin(), entity.members.end()});
        std::erase(members, IdIndex::absent);
        const Row first = members.empty() ? 0 : std::ranges::min(members);
        for (const Row member : members) {
          same.clusters.first_record[member] = first;
          same.clusters.certainty[member] = entity.certainty;
        }
      }
      return same;
    });
  }
}

std::optional<std::vector<std::uint64_t>> entities_of_queries(const saved::Snapshot& state, const Table& queries,
                                                              std::span<const Pair> pairs, const Job& job) {
  const std::vector<saved::StoredAnswer> answers = state.entities().answers();
  std::vector<std::unique_ptr<saved::ClusterModel>> models(worker_count());
  std::vector<std::uint64_t> found(queries.rows());
  std::atomic<bool> fits = true;
  parallel_for(pairs.empty() ? 0 : queries.rows(), 1, [&](const Chunk& chunk) {
    const auto query = static_cast<Row>(chunk.index);
    std::vector<Row> candidates;
    std::transform(std::ranges::lower_bound(pairs, query, {}, &Pair::a),
                   std::ranges::upper_bound(pairs, query, {}, &Pair::a), std::back_inserter(candidates),
                   [](const Pair& pair) { return pair.b; });
    if (candidates.empty() || !fits) {
      return;
    }
    std::unique_ptr<saved::ClusterModel>& model = models[chunk.worker];
    model =
        model ? std::move(model) : std::make_unique<saved::ClusterModel>(state.entities().model(), checker_for(job));
    const Neighbourhood around(state, candidates);
    const Table stored = state.table(around.rows);
    if (const auto clustered =
            model->cluster({with_query(stored, queries, query), AnswersAmong(stored, answers).answers}, false)) {
      found[query] = entity_of_last(stored, clustered->clusters, around.entities);
    } else {
      fits = false;
    }
  });
  return fits ? std::optional(std::move(found)) : std::nullopt;
}

}  // namespace shallowblocker::engine
