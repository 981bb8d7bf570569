#include "fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <map>
#include <string>

#include "cell_tokens.hpp"
#include "dependence.hpp"
#include "pairing.hpp"
#include "scoring/results.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::columns {
namespace {

constexpr double short_text = 16;
/// In large tables long values are compared by their words, which are a fifth as many as their 3-grams.
constexpr double long_text = 32;
constexpr std::size_t many_rows = 500000;
constexpr double most_wandering = 0.2;
constexpr std::size_t rows_for_own_words = 1000;

double mean_bytes(std::span<const Profile> columns) {
  double bytes = 0;
  for (const Profile& column : columns) {
    bytes += column.length * column.filled;
  }
  return bytes;
}

Field field_of(const PairedColumns& paired, bool is_large) {
  Field field;
  double length = 0;
  double spread = 0;
  for (std::size_t side = 0; side < paired.size(); ++side) {
    double own_length = 0;
    for (const Profile& column : paired[side]) {
      field.names[side].push_back(column.name);
      own_length += column.length;
      spread = std::max(spread, column.spread);
      for (const auto& [hash, text] : column.placeholders) {
        if (std::ranges::count(field.missing, hash) == 0) {
          field.missing.push_back(hash);
        }
      }
    }
    length += own_length / 2;
  }
  // A cell that does not fit the type is compared as text, so one table's word for it is enough.
  if (paired[0].size() == 1 && paired[1].size() == 1) {
    field.type = paired[paired[0].front().type == "text" ? 1 : 0].front().type;
  }
  if (field.type != "text" && field.type != "date" && spread > 1e-99) {
    field.spread = std::stod(fmt::format("{:.2g}", spread));
  }
  field.q = length < short_text ? 2 : is_large && length >= long_text ? 0 : 3;
  return field;
}

/// For each word of a record, the fields of text that have it.
using Whereabouts = std::map<TokenKey, std::vector<std::size_t>>;

std::vector<Whereabouts> locate_words(Workspace& workspace, Side side, std::span<const Field> fields,
                                      std::span<const Row> rows) {
  const Table& table = workspace.table(side);
  const auto words = workspace.plugin<Tokenizer>(Value::text("word"));
  std::vector<Whereabouts> records(rows.size());
  for (std::size_t field = 0; field < fields.size(); ++field) {
    if (fields[field].type != "text") {
      continue;
    }
    const auto cells =
        cell_tokens(*words, table, positions_of(table, fields[field].names[side == Side::a ? 0 : 1]), rows);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (const TokenKey word : cells[i]) {
        records[i][word].push_back(field);
      }
    }
  }
  return records;
}

std::vector<double> find_own_shares(Workspace& workspace, std::span<const Field> fields) {
  std::vector<double> own(fields.size());
  std::vector<double> all(fields.size());
  for (const Side side : {Side::a, Side::b}) {
    const std::vector<Row> rows = Random(workspace.seed(), 12).sample(workspace.rows(side), rows_for_own_words);
    for (const Whereabouts& record : locate_words(workspace, side, fields, rows)) {
      for (const auto& [word, holders] : record) {
        for (const std::size_t field : holders) {
          own[field] += 1 / static_cast<double>(holders.size());
          ++all[field];
        }
      }
    }
  }
  std::ranges::transform(own, all, own.begin(), [](double part, double whole) { return whole > 0 ? part / whole : 1; });
  return own;
}

bool do_values_wander(Workspace& workspace, std::span<const Field> fields, std::span<const Pair> seeds) {
  const auto of_a = locate_words(workspace, Side::a, fields, rows_of(seeds, Side::a));
  const auto of_b = locate_words(workspace, Side::b, fields, rows_of(seeds, Side::b));
  double shared = 0;
  double moved = 0;
  for (std::size_t i = 0; i < seeds.size(); ++i) {
    for (const auto& [word, holders] : of_a[i]) {
      if (const auto other = of_b[i].find(word); other != of_b[i].end()) {
        ++shared;
        moved += std::ranges::find_first_of(holders, other->second) == holders.end() ? 1 : 0;
      }
    }
  }
  return moved > most_wandering * shared;
}

}  // namespace

Fields find_fields(Workspace& workspace, const Sample& sample, std::size_t rows) {
  const std::vector<Profile> a = profile_columns(workspace, Side::a, sample.rows[0]);
  const std::vector<Profile> b = workspace.deduplicating() ? a : profile_columns(workspace, Side::b, sample.rows[1]);
  const Pairs seeds = sample.seeds();
  Fields fields;
  for (const PairedColumns& paired : pair_columns(workspace, a, b, seeds)) {
    if (mean_bytes(paired[0]) > 0 && mean_bytes(paired[1]) > 0) {
      fields.all.push_back(field_of(paired, rows >= many_rows));
      std::vector<std::string>& witnesses = fields.witnesses.emplace_back();
      for (const std::vector<Profile>& columns : paired) {
        for (const Profile& column : columns) {
          witnesses.insert(witnesses.end(), column.witnesses.begin(), column.witnesses.end());
          fields.placeholder_texts.insert(column.placeholders.begin(), column.placeholders.end());
        }
      }
      fields.text_shares.push_back(
          std::min(mean_bytes(paired[0]) / mean_bytes(a), mean_bytes(paired[1]) / mean_bytes(b)));
    }
  }
  fields.own_shares.assign(fields.all.size(), 1);
  if (fields.all.size() > 1) {
    fields.own_shares = find_own_shares(workspace, fields.all);
    if (rows >= scoring::rows_of_large_tables) {
      const Side larger = workspace.rows(Side::a) < workspace.rows(Side::b) ? Side::b : Side::a;
      std::ranges::transform(fields.own_shares,
                             independent_shares(workspace, larger, fields.all, sample.rows[larger == Side::a ? 0 : 1]),
                             fields.own_shares.begin(), std::ranges::min);
    }
    fields.values_wander = do_values_wander(workspace, fields.all, seeds);
  }
  return fields;
}

}  // namespace shallowblocker::columns
