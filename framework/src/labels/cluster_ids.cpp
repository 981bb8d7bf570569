#include "labels/cluster_ids.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "core/phrases.hpp"
#include "labels/id_spelling.hpp"
#include "labels/labels.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker {
namespace {

/// The records that a cluster has of an earlier one.
struct Inheritance {
  Row cluster;
  Row earlier;
  std::size_t records;
};

std::vector<Inheritance> inheritances(const Clusters& clusters, const PreviousClusters& previous) {
  std::vector<std::pair<Row, Row>> both;
  for (std::size_t record = 0; record < clusters.first_record.size(); ++record) {
    if (previous.cluster_of[record] != IdIndex::absent) {
      both.emplace_back(clusters.first_record[record], previous.cluster_of[record]);
    }
  }
  std::ranges::sort(both);
  std::vector<Inheritance> found;
  for (std::size_t i = 0; i < both.size(); ++i) {
    if (i == 0 || both[i] != both[i - 1]) {
      found.push_back({both[i].first, both[i].second, 0});
    }
    ++found.back().records;
  }
  std::ranges::stable_sort(found, std::greater(), &Inheritance::records);
  return found;
}

/// Writes the earlier ids that live on into `ids`, by first record.
ClusterChanges inherit(const Clusters& clusters, const PreviousClusters& previous, std::vector<std::string>& ids) {
  ClusterChanges changes;
  std::vector<Row> sources(ids.size());
  std::vector<Row> heirs(previous.ids.size());
  std::vector<bool> taken(previous.ids.size());
  for (const Inheritance& each : inheritances(clusters, previous)) {
    changes.merged += ++sources[each.cluster] == 2 ? 1 : 0;
    changes.split += ++heirs[each.earlier] == 2 ? 1 : 0;
    if (ids[each.cluster].empty() && !taken[each.earlier]) {
      ids[each.cluster] = previous.ids[each.earlier];
      taken[each.earlier] = true;
      ++changes.kept;
    }
  }
  return changes;
}

/// Numbers of more digits than these are too far off to be reached.
std::uint64_t highest_number(std::span<const std::string> ids) {
  constexpr std::size_t most_digits = 18;
  std::uint64_t highest = 0;
  for (const std::string& id : ids) {
    std::uint64_t number = 0;
    std::from_chars(id.data(), id.data() + (id.size() <= most_digits ? id.size() : 0), number);
    highest = std::max(highest, number);
  }
  return highest;
}

/// No table has these ids to check against. Their apostrophes are guards if the whole column could have been written
/// so; were they kept, an id would gain one with each run.
void unguard_cluster_ids(IdPairs& file) {
  for (const Guard guard : {Guard::excel, Guard::formulas}) {
    const auto is_so_written = [&](std::string_view id) { return guard_cell(unguard_cell(id, guard), guard) == id; };
    if (std::ranges::any_of(file.b, [](std::string_view id) { return id.find('\'') != id.npos; }) &&
        std::ranges::all_of(file.b, is_so_written)) {
      return file.unguard(file.b, guard);
    }
  }
}

}  // namespace

PreviousClusters::PreviousClusters(IdPairs file, const GivenTables& tables)
    : cluster_of(tables.records(), IdIndex::absent) {
  if (!file.lists_clusters && file.grid.rows > 0) {
    throw InputError({file.grid.name}, "expected the clusters of an earlier run, with the columns table,id,cluster");
  }
  apply_labels(file, Listing::matches);
  spell_as_in(tables.of_run(), file);
  unguard_cluster_ids(file);
  const Buffer<Row> records = tables.find(file.tables[0], file.a, file.grid.name);
  std::vector<Row> numbers = first_of_cluster(file);
  std::size_t known = 0;
  for (std::size_t i = 0; i < records.size(); ++i) {
    if (file.b[i].empty()) {
      continue;
    }
    if (numbers[i] == i) {
      ids.emplace_back(file.b[i]);
    }
    numbers[i] = numbers[i] == i ? static_cast<Row>(ids.size() - 1) : numbers[numbers[i]];
    if (records[i] != IdIndex::absent) {
      if (cluster_of[records[i]] != IdIndex::absent) {
        throw InputError(file.grid.where(file.rows[i]),
                         fmt::format("the id {} is listed twice; a record is in one cluster", in_quotes(file.a[i])));
      }
      cluster_of[records[i]] = numbers[i];
      ++known;
    }
  }
  remarks = std::move(file.grid.remarks);
  remarks.summary = fmt::format("{}: {} in {}, of which {} are still there", file.grid.name,
                                counted(records.size(), "record"), counted(ids.size(), "cluster"), with_commas(known));
  if (2 * known < std::min(records.size(), tables.records())) {
    remarks.warn(fmt::format(
        "{}: most of its records are in no table, so their clusters' ids are lost; check the tables' names and ids",
        file.grid.name));
  }
  for (const GivenTables::Given& given : tables.all()) {
    if (!given.table.data().id_column) {
      remarks.warn(given.table.name() +
                   ": the ids are row numbers, so clusters keep their ids only if rows kept their places");
    }
  }
}

NamedClusters name_clusters(const Clusters& clusters, const GivenTables& tables, const PreviousClusters* previous) {
  std::vector<std::string> ids(clusters.first_record.size());
  std::optional<ClusterChanges> changes;
  std::uint64_t last = 0;
  if (previous != nullptr) {
    changes = inherit(clusters, *previous, ids);
    last = highest_number(previous->ids);
  }
  const auto data = std::make_shared<Table::Data>();
  data->name = "clusters";
  data->columns = {"table", "id", "cluster"};
  std::vector<std::size_t> sizes(ids.size());
  for (const GivenTables::Given& given : tables.all()) {
    for (Row row = 0; row < given.rows; ++row) {
      const Row first = clusters.first_record[given.first_record + row];
      ids[first] = ids[first].empty() ? std::to_string(++last) : ids[first];
      ++sizes[first];
      const std::size_t start = data->bytes.size();
      for (const std::string_view cell :
           std::array<std::string_view, 3>{given.label, given.table.id(given.first_row + row), ids[first]}) {
        data->cells.push_back(
            {static_cast<std::uint32_t>(data->bytes.size() - start), static_cast<std::uint32_t>(cell.size())});
        data->bytes.insert(data->bytes.end(), cell.begin(), cell.end());
      }
      data->records.push_back({start, data->cells[data->cells.size() - 2], 0});
    }
  }
  const std::size_t count = sizes.size() - std::ranges::count(sizes, 0);
  if (changes) {
    changes->added = count - changes->kept;
  }
  return {Table(data), count, static_cast<std::size_t>(std::ranges::count(sizes, 1)),
          sizes.empty() ? 0 : std::ranges::max(sizes), changes};
}

}  // namespace shallowblocker
