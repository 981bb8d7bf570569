#include "labels/matches.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/phrases.hpp"
#include "labels/cluster_scores.hpp"
#include "labels/id_spelling.hpp"
#include "labels/labels.hpp"
#include "labels/pair_ends.hpp"
#include "labels/record_finder.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker {
namespace {

constexpr Row absent = IdIndex::absent;

/// With no table to ask, `2.0` is `2` unless one column has it both ways, as two records' ids.
void drop_zero_fractions(IdPairs& found, IdPairs& truth) {
  const auto has_fraction = [](std::string_view id) { return without_zero_fraction(id).size() < id.size(); };
  const std::array columns{&found.a, &found.b, &truth.a, &truth.b};
  for (const Buffer<std::string_view>* column : columns) {
    if (std::ranges::any_of(*column, has_fraction)) {
      const IdIndex index(*column);
      if (std::ranges::any_of(*column, [&](std::string_view id) {
            return has_fraction(id) && index.find(without_zero_fraction(id)) != absent;
          })) {
        return;
      }
    }
  }
  for (Buffer<std::string_view>* column : columns) {
    std::ranges::transform(*column, column->begin(), without_zero_fraction);
  }
}

std::size_t count_known(const Buffer<Row>& a, const Buffer<Row>& b) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    count += a[i] != absent && b[i] != absent ? 1U : 0U;
  }
  return count;
}

PairCounts start_counts(const IdPairs& file) {
  return {.rows = file.grid.rows,
          .negative = file.grid.rows - file.rows.size() - file.blank_labels,
          .blank = file.blank_labels};
}

/// Leaves each pair once, and counts what goes.
void clean(Pairs& pairs, bool unordered, PairCounts& counts) {
  const std::size_t before = pairs.size();
  if (unordered) {
    counts.self_pairs =
        static_cast<std::size_t>(std::ranges::count_if(pairs, [](Pair pair) { return pair.a == pair.b; }));
  }
  merge_repeats(pairs, unordered);
  counts.repeats = before - counts.self_pairs - pairs.size();
}

std::string summarize(const IdPairs& file, std::size_t kept, std::string_view noun, const PairCounts& counts) {
  std::vector<std::string> dropped;
  for (const auto& [count, kind] : {std::pair{counts.negative, "negative label"},
                                    std::pair{counts.blank, "blank label"}, std::pair{counts.self_pairs, "self-pair"},
                                    std::pair{counts.repeats, "repeat"}, std::pair{counts.unknown, "unknown id"}}) {
    if (count > 0) {
      dropped.push_back(counted(count, kind));
    }
  }
  std::string text = fmt::format("{}: {}", file.grid.name, counted(kept, noun));
  if (!dropped.empty()) {
    text += fmt::format(" in {}; left out {}", counted(counts.rows, "row"), listed(dropped, "and"));
  }
  text += counts.reversed > 0 ? "; turned round " + counted(counts.reversed, "reversed pair") : "";
  return file.label.empty() ? text : text + "; label: " + file.label;
}

/// Whether the pairs could be one table's, each written with its earlier row first: then no chain of pairs leads back
/// to its start. Two tables that share ids, as numbered ones do, all but always give such a loop.
bool has_no_loop(const Pairs& sorted, std::size_t ids) {
  std::vector<Row> incoming(ids);
  std::vector<std::size_t> starts(ids + 1);
  for (const Pair& pair : sorted) {
    ++incoming[pair.b];
    ++starts[pair.a + 1];
  }
  std::vector<Row> free;
  for (Row id = 0; id < ids; ++id) {
    starts[id + 1] += starts[id];
    if (incoming[id] == 0) {
      free.push_back(id);
    }
  }
  for (std::size_t next = 0; next < free.size(); ++next) {
    for (std::size_t i = starts[free[next]]; i < starts[free[next] + 1]; ++i) {
      if (--incoming[sorted[i].b] == 0) {
        free.push_back(sorted[i].b);
      }
    }
  }
  return free.size() == ids;
}

/// Numbers the ids of two files together from 0, and returns how many there are.
std::size_t number_ids(const IdPairs& found, const IdPairs& truth, Pairs& found_pairs, Pairs& true_pairs) {
  Buffer<std::string_view> all;
  all.reserve(2 * (found.a.size() + truth.a.size()));
  for (const auto* column : {&found.a, &found.b, &truth.a, &truth.b}) {
    all.insert(all.end(), column->begin(), column->end());
  }
  if (all.size() >= absent) {
    throw InputError({found.grid.name}, "has too many pairs to evaluate at once; split it");
  }
  const IdIndex index(std::move(all));
  Buffer<Row> numbers = index.find_all(index.ids());
  Row count = 0;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    numbers[i] = numbers[i] == i ? count++ : numbers[numbers[i]];
  }
  const auto fill = [&](Pairs& pairs, std::size_t first, std::size_t size) {
    pairs.resize(size);
    for (std::size_t i = 0; i < size; ++i) {
      pairs[i] = {numbers[first + i], numbers[first + size + i], 1};
    }
  };
  fill(found_pairs, 0, found.a.size());
  fill(true_pairs, 2 * found.a.size(), truth.a.size());
  return count;
}

[[noreturn]] void refuse_no_match(const std::string& summary) {
  throw InputError(summary + "; at least one match is needed");
}

/// Every two records of a cluster; of two tables, those with one in each.
LoadedMatches matches_in_clusters(IdPairs file, std::span<const Table> tables) {
  constexpr double most_pairs = 5e8;
  const Buffer<Row> records = GivenTables(tables).find(file.tables[0], file.a, file.grid.name);
  const std::vector<Row> first = first_of_cluster(file);
  std::vector<std::vector<Row>> members(first.size());
  LoadedMatches loaded{{}, start_counts(file), std::move(file.grid.remarks)};
  double pairs = 0;
  for (std::size_t i = 0; i < records.size(); ++i) {
    if (records[i] != absent) {
      pairs += static_cast<double>(members[first[i]].size());
      members[first[i]].push_back(records[i]);
    } else if (++loaded.counts.unknown == 1) {
      loaded.remarks.warn(file.grid.where(file.rows[i]).to_string() + ": " + in_quotes(file.a[i]) +
                          " is in no table; all such ids are left out");
    }
  }
  if (pairs > most_pairs) {
    throw InputError({file.grid.name}, "its clusters hold too many pairs; leave a lone record's cluster empty");
  }
  const auto first_of_b = static_cast<Row>(tables.size() == 2 ? tables.front().rows() : 0);
  for (const std::vector<Row>& cluster : members) {
    for (const Row a : cluster) {
      for (const Row b : cluster) {
        if (a < b && (first_of_b == 0 || (a < first_of_b && b >= first_of_b))) {
          loaded.pairs.push_back({a, b - first_of_b, 1});
        }
      }
    }
  }
  merge_repeats(loaded.pairs, false);
  loaded.remarks.summary = summarize(file, loaded.pairs.size(), "matching pair", loaded.counts);
  if (loaded.pairs.empty()) {
    refuse_no_match(loaded.remarks.summary);
  }
  return loaded;
}

/// Whether both files name their records' tables, and not by wholly different names.
bool name_the_same_tables(const IdPairs& found, const IdPairs& truth) {
  std::set<std::string_view> names(truth.tables[0].begin(), truth.tables[0].end());
  names.insert(truth.tables[1].begin(), truth.tables[1].end());
  return std::ranges::any_of(found.tables, [&](const Buffer<std::string_view>& own) {
    return std::ranges::any_of(own, [&](std::string_view name) { return names.contains(name); });
  });
}

/// An id then stands for a record only with its table.
void qualify_ids(IdPairs& found, IdPairs& truth) {
  for (IdPairs* file : {&found, &truth}) {
    for (std::size_t i = 0; i < file->a.size(); ++i) {
      for (std::size_t end = 0; end < 2; ++end) {
        std::string_view& id = (end == 0 ? file->a : file->b)[i];
        id = file->respelt.emplace_back(fmt::format("{}: {}", file->table(end, i), id));
      }
    }
  }
}

/// Uses up the file. `turned` says that its matches have B's id first.
Pairs find_non_matches(IdPairs& file, std::span<const Table> tables, bool turned) {
  if (file.rejected.a.empty()) {
    return {};
  }
  file.a = std::move(file.rejected.a);
  file.b = std::move(file.rejected.b);
  file.tables = std::move(file.rejected.tables);
  spell_as_in(tables, file);
  auto [rows_a, rows_b, turned_a, turned_b] = find_ends(file, tables);
  if (turned) {
    rows_a.swap(turned_a);
    rows_b.swap(turned_b);
  }
  Pairs pairs;
  for (std::size_t i = 0; i < rows_a.size(); ++i) {
    if (rows_a[i] != absent && rows_b[i] != absent) {
      pairs.push_back({rows_a[i], rows_b[i], 0});
    } else if (rows_a[i] == absent && rows_b[i] == absent && turned_a[i] != absent && turned_b[i] != absent) {
      pairs.push_back({turned_a[i], turned_b[i], 0});
    }
  }
  merge_repeats(pairs, tables.size() == 1);
  return pairs;
}

}  // namespace

LoadedMatches find_matches(IdPairs file, const Table& a, const Table* b) {
  apply_labels(file, Listing::matches);
  const std::vector<Table> tables = b != nullptr ? std::vector{a, *b} : std::vector{a};
  spell_as_in(tables, file);
  if (file.lists_clusters) {
    return matches_in_clusters(std::move(file), tables);
  }
  auto [rows_a, rows_b, turned_a, turned_b] = find_ends(file, tables);
  // Numbered tables share most ids, so turning a row round can make a match that nobody meant. A row is turned only if
  // neither id fits as it stands, and the whole file only if then next to nothing is unknown.
  const std::size_t size = file.rows.size();
  const bool all_turned = (size - count_known(turned_a, turned_b)) * 10 < size - count_known(rows_a, rows_b);
  if (all_turned) {
    rows_a.swap(turned_a);
    rows_b.swap(turned_b);
    file.a.swap(file.b);
  }

  LoadedMatches loaded{{}, start_counts(file), std::move(file.grid.remarks)};
  std::string first_unknown;
  for (std::size_t i = 0; i < size; ++i) {
    if (rows_a[i] != absent && rows_b[i] != absent) {
      loaded.pairs.push_back({rows_a[i], rows_b[i], 1});
      loaded.counts.reversed += all_turned ? 1U : 0U;
    } else if (rows_a[i] == absent && rows_b[i] == absent && turned_a[i] != absent && turned_b[i] != absent) {
      loaded.pairs.push_back({turned_a[i], turned_b[i], 1});
      loaded.counts.reversed += all_turned ? 0U : 1U;
    } else if (++loaded.counts.unknown == 1) {
      first_unknown =
          file.grid.where(file.rows[i]).to_string() + ": " +
          (rows_a[i] == absent ? explain_unknown(file.a[i], a) : explain_unknown(file.b[i], b != nullptr ? *b : a));
    }
  }
  clean(loaded.pairs, b == nullptr, loaded.counts);
  loaded.remarks.summary = summarize(file, loaded.pairs.size(), "matching pair", loaded.counts);
  if (loaded.counts.unknown > 0) {
    const std::string message = fmt::format("{}; an id is unknown in {} of {}", first_unknown,
                                            with_commas(loaded.counts.unknown), counted(size, "row"));
    if (loaded.pairs.empty()) {
      throw InputError(message + ", and no match is left; check the id columns (--id)");
    }
    loaded.remarks.warn(message + ", which are left out");
  }
  if (loaded.pairs.empty()) {
    refuse_no_match(loaded.remarks.summary);
  }
  loaded.non_matches = find_non_matches(file, tables, all_turned);
  return loaded;
}

Evaluation evaluate_pairs(IdPairs found, IdPairs truth, std::optional<bool> deduplication) {
  spell_alike(found, truth);
  if (found.lists_clusters || truth.lists_clusters) {
    return evaluate_clusters(std::move(found), std::move(truth));
  }
  apply_labels(found, Listing::candidates);
  apply_labels(truth, Listing::matches);
  drop_zero_fractions(found, truth);
  if (name_the_same_tables(found, truth)) {
    qualify_ids(found, truth);
    deduplication = true;
  } else if (needs_its_tables(found) || needs_its_tables(truth)) {
    throw InputError(
        {(found.tables[0].empty() ? found : truth).grid.name},
        "the other file has one id in several tables, so this one needs the columns a_table and b_table too, "
        "with the same names of tables");
  }
  Pairs pairs;
  Pairs matches;
  const std::size_t ids = number_ids(found, truth, pairs, matches);
  PairCounts pair_counts = start_counts(found);
  PairCounts match_counts = start_counts(truth);

  Pairs ordered = pairs;
  merge_repeats(ordered, false);
  const auto self_pairs = static_cast<std::size_t>(std::ranges::count_if(matches, [](Pair x) { return x.a == x.b; }));
  const bool unordered = deduplication ? *deduplication : self_pairs * 2 <= matches.size() && has_no_loop(ordered, ids);
  Pairs ordered_matches = matches;
  merge_repeats(ordered_matches, false);

  clean(pairs, unordered, pair_counts);
  clean(matches, unordered, match_counts);
  Evaluation result{pairs.size(),
                    matches.size(),
                    count_found(pairs, matches),
                    unordered,
                    std::move(found.grid.remarks),
                    std::move(truth.grid.remarks)};
  result.pairs_remarks.summary = summarize(found, pairs.size(), "pair", pair_counts);
  result.truth_remarks.summary = summarize(truth, matches.size(), "matching pair", match_counts);
  if (matches.empty()) {
    refuse_no_match(result.truth_remarks.summary);
  }
  if (!deduplication && unordered &&
      (ordered_matches.size() != result.matches || count_found(ordered, ordered_matches) != result.found)) {
    result.truth_remarks.note(truth.grid.name +
                              ": (x, y) and (y, x) are taken as one pair; give --linkage if they are two");
  }
  if (result.found == 0 && !pairs.empty()) {
    result.truth_remarks.warn(
        fmt::format("{}: no match is among the pairs; check that both files use the same ids, here {} and there {}",
                    truth.grid.name, in_quotes(truth.a[0]), in_quotes(found.a[0])));
  }
  return result;
}

}  // namespace shallowblocker
