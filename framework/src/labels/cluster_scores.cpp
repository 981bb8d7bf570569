#include "labels/cluster_scores.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <numeric>
#include <unordered_map>

#include "core/phrases.hpp"
#include "labels/id_pairs.hpp"
#include "labels/labels.hpp"
#include "shallowblocker/forest.hpp"

namespace shallowblocker {
namespace {

/// Numbers the records that two files name. The first file lists clusters, and so has all tables' ids.
class NamedRecords {
 public:
  explicit NamedRecords(const IdPairs& clusters) : has_tables_(!clusters.tables[0].empty()) {
    for (std::size_t i = 0; i < clusters.a.size(); ++i) {
      if (const std::size_t before = size(); add(table_number(clusters.table(0, i)), clusters.a[i]) < before) {
        throw InputError(
            clusters.grid.where(clusters.rows[i]),
            fmt::format("the id {} is listed twice; a record is in one cluster", in_quotes(clusters.a[i])));
      }
    }
    listed_ = size();
  }

  [[nodiscard]] std::size_t size() const { return table_of_.size(); }
  [[nodiscard]] std::size_t tables() const { return ids_.size(); }
  [[nodiscard]] std::size_t unlisted() const { return size() - listed_; }
  [[nodiscard]] const std::vector<std::uint32_t>& table_of() const { return table_of_; }

  /// The records of one end of the other file's pairs, or of its clusters.
  std::vector<Row> of(const IdPairs& file, std::size_t end) {
    const Buffer<std::string_view>& ids = end == 0 ? file.a : file.b;
    std::vector<Row> records;
    records.reserve(ids.size());
    for (std::size_t i = 0; i < ids.size(); ++i) {
      const bool is_named = has_tables_ && !file.tables.at(end).empty() && tables() > 1;
      records.push_back(add(is_named ? table_number(file.table(end, i)) : table_with(file, end, ids[i]), ids[i]));
    }
    return records;
  }

 private:
  std::uint32_t table_number(std::string_view label) {
    const auto number = labels_.emplace(label, static_cast<std::uint32_t>(labels_.size())).first->second;
    ids_.resize(labels_.size());
    return number;
  }

  /// Of two tables, a pair's first id is the first one's, as in all output.
  std::uint32_t table_with(const IdPairs& file, std::size_t end, std::string_view id) {
    ids_.resize(std::max<std::size_t>(ids_.size(), 1));
    const bool by_end = tables() == 2 && !file.lists_clusters;
    std::vector<std::uint32_t> found;
    for (std::uint32_t table = 0; table < tables(); ++table) {
      found.insert(found.end(), ids_[table].count(without_zero_fraction(id)), table);
    }
    if (found.size() > 1 && !by_end) {
      throw InputError({file.grid.name}, fmt::format("several tables have the id {}; say which is meant, with the "
                                                     "columns a_table and b_table, or for clusters with table",
                                                     in_quotes(id)));
    }
    return found.size() == 1 ? found.front() : by_end ? static_cast<std::uint32_t>(end) : 0;
  }

  Row add(std::uint32_t table, std::string_view id) {
    const auto [entry, is_new] = ids_[table].emplace(without_zero_fraction(id), static_cast<Row>(size()));
    table_of_.insert(table_of_.end(), is_new ? 1 : 0, table);
    return entry->second;
  }

  bool has_tables_;
  std::map<std::string_view, std::uint32_t> labels_;
  std::vector<std::unordered_map<std::string_view, Row>> ids_;
  std::vector<std::uint32_t> table_of_;
  std::size_t listed_ = 0;
};

/// A file's pairs. For clusters, those that tie each record to the first of its cluster.
Pairs links_of(const IdPairs& file, NamedRecords& records) {
  const std::vector<Row> a = records.of(file, 0);
  std::vector<Row> b = file.lists_clusters ? first_of_cluster(file) : records.of(file, 1);
  Pairs links;
  for (std::size_t i = 0; i < a.size(); ++i) {
    links.push_back({a[i], file.lists_clusters ? a[b[i]] : b[i], 1});
  }
  merge_repeats(links, true);
  return links;
}

/// For each record, one that stands for all that the links lead to.
std::vector<Row> linked_groups(const Pairs& links, std::size_t records) {
  Forest forest(records);
  for (const Pair& link : links) {
    forest.unite(link.a, link.b);
  }
  std::vector<Row> groups(records);
  for (Row record = 0; record < records; ++record) {
    groups[record] = forest.root(record);
  }
  return groups;
}

using GroupKey = std::array<std::uint32_t, 3>;

/// For each record, how many have its key.
std::vector<std::size_t> group_sizes(std::size_t records, const std::function<GroupKey(Row)>& key_of) {
  std::vector<std::pair<GroupKey, Row>> keys(records);
  for (Row record = 0; record < records; ++record) {
    keys[record] = {key_of(record), record};
  }
  std::ranges::sort(keys);
  std::vector<std::size_t> sizes(records);
  for (std::size_t begin = 0, end = 0; begin < records; begin = end) {
    while (end < records && keys[end].first == keys[begin].first) {
      ++end;
    }
    for (std::size_t i = begin; i < end; ++i) {
      sizes[keys[i].second] = end - begin;
    }
  }
  return sizes;
}

/// The pairs of records that are together in both groupings. With `table_of`, only those across tables.
std::size_t pairs_together(const std::vector<Row>& x, const std::vector<Row>& y,
                           const std::vector<std::uint32_t>* table_of) {
  const auto all = group_sizes(x.size(), [&](Row row) { return GroupKey{x[row], y[row], 0}; });
  const auto own = group_sizes(x.size(), [&](Row row) {
    return GroupKey{x[row], y[row], table_of != nullptr ? (*table_of)[row] : row};
  });
  return (std::reduce(all.begin(), all.end()) - std::reduce(own.begin(), own.end())) / 2;
}

/// Bagga and Baldwin (1998): for each record, the share of its cluster in `x` that is also in its cluster in `y`.
double b_cubed(const std::vector<Row>& x, const std::vector<Row>& y) {
  const auto in_both = group_sizes(x.size(), [&](Row row) { return GroupKey{x[row], y[row], 0}; });
  const auto in_x = group_sizes(x.size(), [&](Row row) { return GroupKey{x[row], 0, 0}; });
  double sum = 0;
  for (std::size_t record = 0; record < x.size(); ++record) {
    sum += static_cast<double>(in_both[record]) / static_cast<double>(in_x[record]);
  }
  return sum / static_cast<double>(x.size());
}

std::size_t count_within(const Pairs& links, const std::vector<Row>& groups) {
  return std::ranges::count_if(links, [&](const Pair& link) { return groups[link.a] == groups[link.b]; });
}

}  // namespace

Evaluation evaluate_clusters(IdPairs found, IdPairs truth) {
  apply_labels(found, Listing::candidates);
  apply_labels(truth, Listing::matches);
  const IdPairs& complete = found.lists_clusters ? found : truth;
  NamedRecords records(complete);
  const Pairs found_links = links_of(found, records);
  const Pairs true_links = links_of(truth, records);
  const std::vector<Row> found_groups = linked_groups(found_links, records.size());
  const std::vector<Row> true_groups = linked_groups(true_links, records.size());

  // Whoever lists pairs between tables, and none within one, says nothing of those.
  const std::vector<std::uint32_t>& table_of = records.table_of();
  const auto is_across = [&](const Pair& link) { return table_of[link.a] != table_of[link.b]; };
  const bool across = records.tables() > 1 && !(found.lists_clusters && truth.lists_clusters) &&
                      std::ranges::all_of(found.lists_clusters ? true_links : found_links, is_across);
  const std::vector<std::uint32_t>* tables = across ? &table_of : nullptr;
  const bool as_listed = across && !truth.lists_clusters;

  Evaluation result{.unordered = !across,
                    .pairs_remarks = std::move(found.grid.remarks),
                    .truth_remarks = std::move(truth.grid.remarks)};
  result.matches = as_listed ? true_links.size() : pairs_together(true_groups, true_groups, tables);
  if (found.lists_clusters) {
    result.pairs = pairs_together(found_groups, found_groups, tables);
    result.found =
        as_listed ? count_within(true_links, found_groups) : pairs_together(found_groups, true_groups, tables);
    result.b_cubed = {b_cubed(found_groups, true_groups), b_cubed(true_groups, found_groups)};
  } else {
    result.pairs = found_links.size();
    result.found = count_within(found_links, true_groups);
  }
  result.pairs_remarks.summary =
      found.grid.name + ": " + counted(found.a.size(), found.lists_clusters ? "record" : "pair");
  result.truth_remarks.summary = truth.grid.name + ": " + counted(result.matches, "matching pair");
  if (!truth.lists_clusters && result.matches > true_links.size()) {
    result.truth_remarks.summary += ", with those that follow from the " + with_commas(true_links.size()) + " listed";
  }
  if (result.matches == 0) {
    throw InputError(result.truth_remarks.summary + "; at least one match is needed");
  }
  if (records.unlisted() > 0) {
    result.truth_remarks.warn(fmt::format("{} lacks {} that the other file names; each counts as a cluster of its own",
                                          complete.grid.name, counted(records.unlisted(), "record")));
  }
  return result;
}

}  // namespace shallowblocker
