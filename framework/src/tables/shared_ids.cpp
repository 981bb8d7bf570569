#include "tables/shared_ids.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <string>
#include <vector>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/text.hpp"
#include "tables/id_index.hpp"
#include "tables/table_builder.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t key_grain = 1U << 14U;
constexpr std::string_view key_digits = "0123456789";

/// An id's ASCII letters and digits, in lower case and without leading zeros, so that `0012-34` is `1234`. The sample
/// in spark/_shared_ids.py relies on this, and on what counts as a neighbour.
void make_key(std::string_view id, std::string& key) {
  key.clear();
  for (const char c : id.substr(0, 64)) {
    const auto lower = static_cast<char>(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
    if ((lower >= 'a' && lower <= 'z') || (lower >= (key.empty() ? '1' : '0') && lower <= '9')) {
      key += lower;
    }
  }
}

/// A table's rows by the keys of their ids.
class KeyIndex {
 public:
  KeyIndex(const Table& table, std::size_t column) : keys_(table.rows()), index_(keys_of(table, column, keys_)) {
    all_have_digits_ = std::ranges::all_of(
        keys_, [](const std::string& key) { return key.empty() || key.find_first_of(key_digits) != key.npos; });
  }

  /// Spares most columns the look-ups.
  [[nodiscard]] bool may_hold(std::string_view cell) const {
    return !all_have_digits_ || cell.substr(0, 64).find_first_of(key_digits) != cell.npos;
  }
  [[nodiscard]] Row find(const std::string& key) const { return key.empty() ? IdIndex::absent : index_.find(key); }

 private:
  static Buffer<std::string_view> keys_of(const Table& table, std::size_t column, std::vector<std::string>& keys) {
    Buffer<std::string_view> views(table.rows());
    parallel_for(table.rows(), key_grain, [&](const Chunk& chunk) {
      for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
        make_key(table.cell(row, column), keys[row]);
        views[row] = keys[row];
      }
    });
    return views;
  }

  std::vector<std::string> keys_;
  IdIndex index_;
  bool all_have_digits_ = false;
};

/// A row of the table with the ids, and one of the other table.
using RowPair = std::pair<Row, Row>;

/// The ids that a column holds, and those whose neighbour it holds: the same id but for its last digit. Each comes
/// once.
struct Recurrence {
  std::vector<RowPair> equal;
  std::vector<RowPair> neighbours;
};

Recurrence recurrence_in(const KeyIndex& index, const Table& other, std::size_t column) {
  std::vector<Recurrence> parts(chunk_count(other.rows(), key_grain));
  parallel_for(other.rows(), key_grain, [&](const Chunk& chunk) {
    std::string key;
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      if (!index.may_hold(other.value(row, column))) {
        continue;
      }
      make_key(other.value(row, column), key);
      if (const Row found = index.find(key); found != IdIndex::absent) {
        parts[chunk.index].equal.emplace_back(found, row);
      }
      if (const std::size_t digit = key.find_last_of(key_digits); digit != key.npos) {
        key[digit] = key_digits[static_cast<std::size_t>(key[digit] - '0') ^ 1U];
        if (const Row found = index.find(key); found != IdIndex::absent) {
          parts[chunk.index].neighbours.emplace_back(found, row);
        }
      }
    }
  });
  Recurrence all;
  for (const auto list : {&Recurrence::equal, &Recurrence::neighbours}) {
    std::vector<RowPair>& pairs = all.*list;
    for (const Recurrence& part : parts) {
      std::ranges::copy(part.*list, std::back_inserter(pairs));
    }
    std::ranges::sort(pairs);
    const auto same_first = [](const RowPair& x, const RowPair& y) { return x.first == y.first; };
    pairs.erase(std::unique(pairs.begin(), pairs.end(), same_first), pairs.end());
  }
  return all;
}

/// The first words of a record, in lower case, without those of one column.
std::vector<std::string> words_beside(const Table& table, Row row, std::size_t left_out) {
  constexpr std::size_t most_words = 100;
  std::vector<std::string> all;
  std::vector<std::string_view> words;
  for (const std::size_t column : table.text_columns()) {
    split_words(column == left_out ? "" : table.value(row, column), words);
    words.resize(std::min(words.size(), most_words - all.size()));
    std::ranges::transform(words, std::back_inserter(all), lower_case);
  }
  return all;
}

/// A sign test of whether records with equal ids share more other words than those whose ids are merely near.
bool are_alike(const Table& table, std::size_t id_column, const Table& other, std::size_t column,
               std::span<const RowPair> pairs) {
  constexpr std::size_t most_pairs = 500;
  double wins = 0;
  double losses = 0;
  for (std::size_t i = 0; i + 1 < pairs.size(); i += pairs.size() / most_pairs + 1) {
    const std::vector<std::string> own = words_beside(table, pairs[i].first, id_column);
    const auto shared_with = [&](Row row) {
      return std::ranges::count_if(words_beside(other, row, column),
                                   [&](const std::string& word) { return std::ranges::count(own, word) > 0; });
    };
    const auto lead = shared_with(pairs[i].second) - shared_with(pairs[i + 1].second);
    wins += lead > 0 ? 1 : 0;
    losses += lead < 0 ? 1 : 0;
  }
  return wins - losses > 3 * std::sqrt(wins + losses) && wins > 4 * losses;
}

Table with_id_compared(const Table& table, std::size_t id_column) {
  Table::Data shape = table.data().without_rows();
  shape.vectors = table.vectors();
  shape.text_columns.insert(std::ranges::lower_bound(shape.text_columns, id_column), id_column);
  return build_table(std::move(shape), table.rows(), [&](Row begin, Row end, TableBuilder& builder) {
    std::vector<std::string_view> cells(table.columns().size());
    for (Row row = begin; row < end; ++row) {
      for (std::size_t column = 0; column < cells.size(); ++column) {
        cells[column] = table.cell(row, column);
      }
      builder.add(table.id(row), cells);
    }
  });
}

}  // namespace

// Two counters overlap whatever they count. They show by their neighbours, which recur as often as the ids do, and
// then only the records' other values can tell a shared key.
bool recurs_in(const Table& table, std::size_t id_column, const Table& other) {
  std::vector<std::size_t> columns(other.text_columns().begin(), other.text_columns().end());
  if (const std::optional<std::size_t> id = other.data().id_column; id && other.data().id_is_guessed) {
    columns.insert(columns.begin(), *id);
  }
  const KeyIndex index(table, id_column);
  const std::size_t fewest = std::clamp<std::size_t>((std::min(table.rows(), other.rows()) + 3) / 4, 1, 8);
  return std::ranges::any_of(columns, [&](std::size_t column) {
    const Recurrence found = recurrence_in(index, other, column);
    const bool is_sparse = found.equal.size() > 4 * found.neighbours.size();
    return found.equal.size() >= fewest && (is_sparse || are_alike(table, id_column, other, column, found.equal));
  });
}

Remarks compare_shared_ids(std::span<Table> tables) {
  Remarks remarks;
  const std::vector<Table> given(tables.begin(), tables.end());
  for (std::size_t i = 0; i < given.size(); ++i) {
    const Table& table = given[i];
    const std::optional<std::size_t> id = table.data().id_column;
    if (!id || !table.data().id_is_guessed) {
      continue;
    }
    const auto other =
        std::ranges::find_if(given, [&](const Table& each) { return &each != &table && recurs_in(table, *id, each); });
    if (other != given.end()) {
      tables[i] = with_id_compared(table, *id);
      remarks.note(
          fmt::format("{}: the ids in {} recur in {}, so they are compared too; name that column "
                      "with --id if it is only an id",
                      table.name(), in_quotes(table.columns()[*id]), other->name()));
    }
  }
  return remarks;
}

}  // namespace shallowblocker
