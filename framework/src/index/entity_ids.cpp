#include "index/entity_ids.hpp"

#include <algorithm>

#include "labels/record_finder.hpp"
#include "shallowblocker/forest.hpp"

namespace shallowblocker::saved {
namespace {

constexpr Row no_row_here = IdIndex::absent;

/// Writes these, by their ids, in one file with those of the files from `first_file` on.
void replace_files(Transaction& transaction, std::size_t first_file, std::vector<Entity> entities,
                   std::uint64_t next_id) {
  const std::shared_ptr<const Snapshot> state = transaction.state();
  std::ranges::move(state->entities().all(first_file), std::back_inserter(entities));
  keep_one_for_each_id(entities);
  Manifest manifest = state->manifest();
  manifest.entities.files.resize(first_file);
  manifest.entities.files.push_back(write_entities(transaction.folder(), manifest.new_file("entities"), entities));
  manifest.entities.next_id = next_id;
  transaction.step(manifest);
}

/// A file is written again once those after it have half as many entities, so there are few files, and an entity is
/// rewritten only a few times.
std::size_t first_file_to_merge(const Entities& stored, std::size_t added) {
  constexpr std::size_t small_file = 256;
  const std::vector<std::size_t> sizes = stored.sizes();
  std::size_t first = sizes.size();
  for (; first > 0 && 2 * std::max(added, small_file) >= sizes[first - 1]; --first) {
    added += sizes[first - 1];
  }
  return first;
}

/// Works out the ids for one Regrouping.
class Succession {
 public:
  explicit Succession(const Regrouping& regrouping)
      : given_(regrouping),
        first_(regrouping.clusters.first_record),
        connected_(first_.size()),
        is_touched_(first_.size()),
        ids_(first_.size()) {
    const IdIndex index = index_ids(given_.records, 0, static_cast<Row>(first_.size()));
    std::vector<bool> has_entity(first_.size());
    std::vector<Row> seeds = given_.changed;
    for (const Entity& entity : given_.earlier) {
      std::vector<Row>& rows = rows_of_earlier_.emplace_back();
      for (const std::string_view member : entity.members) {
        if (const Row row = index.find(member); row != no_row_here) {
          rows.push_back(row);
          has_entity[row] = true;
          connected_.unite(rows.front(), row);
        }
      }
      if (!rows.empty() && rows.size() < entity.members.size()) {
        seeds.push_back(rows.front());
      }
    }
    for (Row row = 0; row < first_.size(); ++row) {
      connected_.unite(row, first_[row]);
      seeds.insert(seeds.end(), has_entity[row] ? 0 : 1, row);
    }
    std::ranges::for_each(seeds, [&](Row row) { is_touched_[connected_.root(row)] = true; });
  }

  /// Returns the entities to write, by their ids.
  std::vector<Entity> run(std::uint64_t& next_id, std::vector<EntityChange>& changes) {
    std::vector<Row> heirs(given_.earlier.size(), no_row_here);
    for (std::size_t i = 0; i < heirs.size(); ++i) {
      if (const std::vector<Row>& rows = rows_of_earlier_[i]; !rows.empty() && is_touched(rows.front())) {
        heirs[i] = largest_part(rows);
        ids_[heirs[i]] = ids_[heirs[i]] == 0 ? given_.earlier[i].id : ids_[heirs[i]];
      }
    }
    std::vector<Entity> entities;
    std::vector<std::size_t> places(first_.size());
    for (Row row = 0; row < first_.size(); ++row) {
      if (!is_touched(row)) {
        continue;
      }
      if (first_[row] == row) {
        ids_[row] = ids_[row] == 0 ? next_id++ : ids_[row];
        places[row] = entities.size();
        entities.push_back({ids_[row], {}, given_.clusters.certainty[row]});
      }
      entities[places[first_[row]]].members.push_back(given_.records.id(row));
    }
    for (std::size_t i = 0; i < heirs.size(); ++i) {
      const Entity& earlier = given_.earlier[i];
      if (rows_of_earlier_[i].empty()) {
        entities.push_back({earlier.id});
        for (const std::string_view member : earlier.members) {
          changes.push_back({earlier.id, EntityChange::Kind::removed, 0, std::string(member)});
        }
      } else if (heirs[i] != no_row_here) {
        if (ids_[heirs[i]] != earlier.id) {
          entities.push_back({.id = earlier.id, .successor = ids_[heirs[i]]});
        }
        note_moves(earlier.id, rows_of_earlier_[i], heirs[i], changes);
      }
    }
    std::ranges::sort(entities, {}, &Entity::id);
    return entities;
  }

 private:
  bool is_touched(Row row) { return is_touched_[connected_.root(row)]; }

  /// Its first record. Of equal parts, it is the one with the earliest.
  [[nodiscard]] Row largest_part(std::vector<Row> rows) const {
    std::ranges::transform(rows, rows.begin(), [&](Row row) { return first_[row]; });
    std::ranges::sort(rows);
    return std::ranges::max(rows, {}, [&](Row first) {
      return std::ranges::upper_bound(rows, first) - std::ranges::lower_bound(rows, first);
    });
  }

  void note_moves(std::uint64_t id, std::span<const Row> rows, Row heir, std::vector<EntityChange>& changes) const {
    for (const Row row : rows) {
      if (const std::uint64_t now = ids_[first_[row]]; now != id) {
        changes.push_back({id, first_[row] == heir ? EntityChange::Kind::merged : EntityChange::Kind::split, now,
                           std::string(given_.records.id(row))});
      }
    }
  }

  const Regrouping& given_;
  std::span<const Row> first_;
  std::vector<std::vector<Row>> rows_of_earlier_;
  Forest connected_;                ///< By a new cluster or an earlier entity.
  std::vector<bool> is_touched_;    ///< By the root of that.
  std::vector<std::uint64_t> ids_;  ///< By a cluster's first record.
};

}  // namespace

std::vector<EntityChange> store_entities(Transaction& transaction, const Regrouping& regrouping) {
  const std::shared_ptr<const Snapshot> state = transaction.state();
  std::uint64_t next_id = state->manifest().entities.next_id;
  std::vector<EntityChange> changes;
  std::vector<Entity> entities = Succession(regrouping).run(next_id, changes);
  if (!entities.empty()) {
    const std::size_t first_file = first_file_to_merge(state->entities(), entities.size());
    replace_files(transaction, first_file, std::move(entities), next_id);
  }
  return changes;
}

void merge_entities(Transaction& transaction) {
  if (const EntityEntries entries = transaction.state()->manifest().entities; entries.files.size() > 1) {
    replace_files(transaction, 0, {}, entries.next_id);
  }
}

void store_answers(Transaction& transaction, std::span<const StoredAnswer> answers) {
  Manifest manifest = transaction.state()->manifest();
  manifest.entities.answers.reset();
  if (!answers.empty()) {
    manifest.entities.answers = write_answers(transaction.folder(), manifest.new_file("answers"), answers);
  }
  transaction.step(manifest);
}

}  // namespace shallowblocker::saved
