#include "tables/table_pair.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <set>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker {
namespace {

/// The same for any order of the rows.
std::size_t fingerprint(const Table& table, bool with_ids) {
  std::atomic<std::size_t> total = 0;
  parallel_for(table.rows(), 1U << 14U, [&](const Chunk& chunk) {
    const std::hash<std::string_view> hash;
    std::size_t sum = 0;
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      sum += hash(table.text(row)) * (with_ids ? hash(table.id(row)) | 1U : 1U);
    }
    total += sum;
  });
  return total;
}

bool hold_the_same_records(const Table& a, const Table& b) {
  const bool with_ids = a.data().id_column && b.data().id_column;
  return a.rows() == b.rows() && a.rows() > 1 && fingerprint(a, with_ids) == fingerprint(b, with_ids);
}

bool share_a_text_column(const Table& a, const Table& b) {
  std::set<std::string> names;
  for (const std::size_t column : a.text_columns()) {
    names.insert(lower_case(a.columns()[column]));
  }
  return std::ranges::any_of(b.text_columns(),
                             [&](std::size_t column) { return names.contains(lower_case(b.columns()[column])); });
}

/// Whether the id column was taken on a guess, is no mere counter, and has a namesake in the other table.
bool id_may_be_a_shared_key(const Table& table, const Table& other) {
  const Table::Data& data = table.data();
  if (!data.id_column || !data.id_is_guessed || table.rows() == 0) {
    return false;
  }
  const std::string_view last = table.id(static_cast<Row>(table.rows() - 1));
  const bool counts = (table.id(0) == "0" && last == std::to_string(table.rows() - 1)) ||
                      (table.id(0) == "1" && last == std::to_string(table.rows()));
  return !counts && std::ranges::count(other.columns(), lower_case(data.columns[*data.id_column]), lower_case) > 0;
}

}  // namespace

Remarks remarks_on_pair(const Table& a, const Table& b) {
  Remarks remarks;
  if (hold_the_same_records(a, b)) {
    remarks.warn(
        fmt::format("{} and {} hold the same records, so each is paired with itself and every other pair comes twice; "
                    "to find duplicates, give only one table",
                    a.name(), b.name()));
  }
  const Table* keyed = id_may_be_a_shared_key(a, b) ? &a : (id_may_be_a_shared_key(b, a) ? &b : nullptr);
  if (keyed != nullptr && !share_a_text_column(a, b)) {
    remarks.warn(
        fmt::format("{}: {} is the only column that both tables have, but is taken as the id, which is not compared; "
                    "give --id none to compare it, or name it with --id if it is only an id",
                    keyed->name(), in_quotes(keyed->columns()[keyed->data().id_column.value_or(0)])));
  }
  return remarks;
}

}  // namespace shallowblocker
