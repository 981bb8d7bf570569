#include "profile.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "cell_tokens.hpp"
#include "parsers/dates.hpp"
#include "parsers/numbers.hpp"
#include "shallowblocker/hashed_value.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::columns {
namespace {

constexpr std::size_t typed_values = 1000;
constexpr double share_of_a_type = 0.8;

constexpr std::size_t most_placeholders = 4;
constexpr std::size_t many_values = 50;

/// Each row's value, or 0.
using ValueKeys = std::vector<TokenKey>;

struct ValueCount {
  std::size_t count;
  std::size_t first;  ///< Its first place among the rows.
};

/// The commonest first.
std::vector<ValueCount> tally(const ValueKeys& keys) {
  std::vector<std::pair<TokenKey, std::size_t>> sorted;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (keys[i] != 0) {
      sorted.emplace_back(keys[i], i);
    }
  }
  std::ranges::sort(sorted);
  std::vector<ValueCount> tallies;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    if (i == 0 || sorted[i].first != sorted[i - 1].first) {
      tallies.push_back({0, sorted[i].second});
    }
    ++tallies.back().count;
  }
  std::ranges::stable_sort(tallies, std::greater(), &ValueCount::count);
  return tallies;
}

/// Whether the rows that have this value in one column are mostly different in another.
bool differ_in(const ValueKeys& other, const ValueKeys& own, std::size_t place) {
  std::set<TokenKey> seen;
  std::size_t rows = 0;
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (own[i] == own[place]) {
      seen.insert(other[i]);
      ++rows;
    }
  }
  return 2 * seen.size() > rows;
}

/// A placeholder is far commoner than any other value, in a column where values are otherwise rare. Unlike
/// the value of a record with many copies, it is on rows that differ elsewhere.
std::vector<std::size_t> find_placeholders(std::span<const ValueKeys> keys, std::size_t column) {
  const std::vector<ValueCount> values = tally(keys[column]);
  if (values.size() < many_values) {
    return {};
  }
  const auto filled = keys[column].size() - static_cast<std::size_t>(std::ranges::count(keys[column], TokenKey{0}));
  std::size_t rest = filled;
  std::size_t count = 0;
  std::vector<std::size_t> found;
  for (; 100 * values[count].count >= filled && values[count].count >= 10 * values[most_placeholders].count; ++count) {
    rest -= values[count].count;
    const std::size_t place = values[count].first;
    if (std::ranges::any_of(keys, [&](const ValueKeys& other) { return differ_in(other, keys[column], place); })) {
      found.push_back(place);
    }
  }
  return 20 * values[count].count < rest ? found : std::vector<std::size_t>();
}

double spread_of(std::vector<double> numbers) {
  std::ranges::sort(numbers);
  const double most = numbers[numbers.size() * 9 / 10] - numbers[numbers.size() / 10];
  return most > 0 ? most : numbers.back() - numbers.front();
}

void find_type(std::span<const std::string_view> values, Profile& profile) {
  std::size_t dates = 0;
  std::size_t fractions = 0;
  std::size_t padded = 0;
  std::map<std::size_t, std::size_t> lengths;
  std::vector<double> numbers;
  std::vector<double> latitudes;
  for (const std::string_view value : values) {
    dates += parsers::parse_date(value) ? 1U : 0U;
    if (const auto number = parsers::parse_number(value)) {
      numbers.push_back(*number);
      fractions += *number != std::floor(*number) ? 1U : 0U;
      padded += value.starts_with('0') && *number >= 1 ? 1U : 0U;
      ++lengths[value.size()];
    } else if (const auto point = parsers::parse_point(value)) {
      latitudes.push_back(point->front());
    }
  }
  const auto most = [&](std::size_t count) {
    return count > 0 && static_cast<double>(count) >= share_of_a_type * static_cast<double>(values.size());
  };
  // Whole numbers of one length, or with zeros in front, are codes: a near one is no likelier than a mistyped one.
  const bool are_codes =
      padded > 0 || std::ranges::any_of(lengths, [&](const auto& each) { return most(each.second); });
  if (most(dates)) {
    profile.type = "date";
  } else if (most(latitudes.size())) {
    profile.type = "point";
    profile.spread = spread_of(latitudes);
  } else if (most(numbers.size()) && (10 * fractions > numbers.size() || !are_codes)) {
    profile.type = "number";
    profile.spread = spread_of(numbers);
  }
}

}  // namespace

std::vector<Profile> profile_columns(Workspace& workspace, Side side, std::span<const Row> rows) {
  const Table& table = workspace.table(side);
  const std::span<const std::size_t> columns = table.text_columns();
  const auto whole =
      workspace.plugin<Tokenizer>(Value::map({{"use", Value::text("cells")}, {"whole", Value::boolean(true)}}));
  std::vector<ValueKeys> keys(columns.size());
  parallel_for(columns.size(), 1, [&](const Chunk& chunk) {
    for (const CellTokens& cell : cell_tokens(*whole, table, columns.subspan(chunk.index, 1), rows)) {
      keys[chunk.index].push_back(cell.empty() ? 0 : cell.front());
    }
  });

  std::vector<Profile> profiles(columns.size());
  parallel_for(columns.size(), 1, [&](const Chunk& chunk) {
    const std::size_t column = columns[chunk.index];
    const ValueKeys& own = keys[chunk.index];
    Profile& profile = profiles[chunk.index] = {column, table.columns()[column]};
    std::set<TokenKey> absent{0};
    const std::vector<std::size_t> places = find_placeholders(keys, chunk.index);
    for (std::size_t other = 0; other < keys.size() && !places.empty(); ++other) {
      if (std::ranges::all_of(places, [&](std::size_t place) { return differ_in(keys[other], own, place); })) {
        profile.witnesses.push_back(table.columns()[columns[other]]);
      }
    }
    for (const std::size_t place : places) {
      profile.placeholders.emplace(hashed_value(own[place]), table.value(rows[place], column));
      absent.insert(own[place]);
    }
    std::vector<std::string_view> values;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (!absent.contains(own[i])) {
        values.push_back(table.value(rows[i], column));
        profile.length += static_cast<double>(values.back().size());
      }
    }
    profile.filled = static_cast<double>(values.size()) / static_cast<double>(rows.size());
    profile.length /= std::max(static_cast<double>(values.size()), 1.0);
    std::vector<std::string_view> spaced;
    for (std::size_t i = 0; i < values.size(); i += values.size() / typed_values + 1) {
      spaced.push_back(values[i]);
    }
    find_type(spaced, profile);
  });
  return profiles;
}

}  // namespace shallowblocker::columns
