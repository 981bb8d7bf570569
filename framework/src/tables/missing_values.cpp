#include "tables/missing_values.hpp"

#include <fmt/format.h>
#include <unicode/uloc.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker {
namespace {

// Spelt as programs write them, so that `Nan`, `Na` and `Null` stay names.
constexpr std::array<std::string_view, 8> sure_markers{"(null)", "NaN", "\\N", "N/A", "n/a", "#N/A", "<NA>", "NaT"};
/// These are also names or codes, in a column whose values are spelt as they are.
constexpr std::array<std::string_view, 5> word_markers{"NA", "NULL", "None", "nan", "null"};
constexpr std::size_t namibia = 0;

using MarkerCounts = std::array<std::size_t, word_markers.size()>;

/// For the text columns that hold any.
std::map<std::size_t, MarkerCounts> count_word_markers(const Grid& grid, const Table::Data& data) {
  std::vector<std::map<std::size_t, MarkerCounts>> parts(grid.blocks.size());
  parallel_for(parts.size(), 1, [&](const Chunk& chunk) {
    const CellBlock& block = grid.blocks[chunk.index];
    for (std::size_t row = 0; row < block.rows(); ++row) {
      for (const std::size_t column : data.text_columns) {
        const std::string_view cell = block.cell(row, column);
        if (cell.size() > 4 || !(cell.starts_with('N') || cell.starts_with('n'))) {
          continue;
        }
        if (const auto* marker = std::ranges::find(word_markers, cell); marker != word_markers.end()) {
          ++parts[chunk.index][column][static_cast<std::size_t>(marker - word_markers.begin())];
        }
      }
    }
  });
  std::map<std::size_t, MarkerCounts> all;
  for (const auto& part : parts) {
    for (const auto& [column, counts] : part) {
      std::ranges::transform(counts, all[column], all[column].begin(), std::plus());
    }
  }
  return all;
}

bool is_country_code(std::string_view value) {
  for (const char* const* code = uloc_getISOCountries(); value.size() == 2 && *code != nullptr; ++code) {
    if (value == *code) {
      return true;
    }
  }
  return false;
}

/// What some evenly spaced values of a column are like.
class ColumnSample {
 public:
  ColumnSample(const Grid& grid, const Table::Data& data, std::size_t column) {
    for (std::size_t row = 0; row < grid.rows; row += grid.rows / 1000 + 1) {
      const std::string_view cell = grid.cell(row, column);
      if (data.is_missing(cell, column)) {
        continue;
      }
      ++values_;
      // Only in a column of single words is a marker much like a value.
      if (cell.find_first_of("0123456789 ") == std::string_view::npos) {
        ++words_[static_cast<std::size_t>(letter_case(cell))];
      }
      if (is_country_code(cell)) {
        ++codes_;
        countries_.insert(cell);
      }
    }
  }

  [[nodiscard]] bool could_hold(std::string_view word) const {
    return words_[static_cast<std::size_t>(letter_case(word))] * 2 > values_;
  }
  /// Nearly all, since `UK` and `XK` are in use too. Half of the codes of American states are countries' as well.
  [[nodiscard]] bool holds_countries() const { return countries_.size() > 1 && codes_ * 10 >= values_ * 9; }

 private:
  std::size_t values_ = 0;
  std::array<std::size_t, 3> words_{};  ///< By LetterCase.
  std::size_t codes_ = 0;
  std::set<std::string_view> countries_;
};

}  // namespace

void choose_missing_markers(Grid& grid, const ReadOptions& options, Table::Data& data) {
  std::vector<std::string> usual(word_markers.begin(), word_markers.end());
  usual.insert(usual.end(), sure_markers.begin(), sure_markers.end());
  data.set_missing(options.missing.value_or(usual));
  for (const std::string& name : options.country_columns.value_or(std::vector<std::string>())) {
    if (const std::optional<std::size_t> column = find_column(data.columns, name)) {
      data.keep_value(*column, word_markers[namibia]);
    } else if (!options.partial) {
      throw InputError({grid.name},
                       "there is no column " + in_quotes(name) + " of country codes" + suggestion(name, data.columns));
    }
  }
  if (options.missing) {
    return;
  }

  const std::map<std::size_t, MarkerCounts> found = count_word_markers(grid, data);
  std::map<std::size_t, ColumnSample> samples;
  // A marker among numbers, or where no value is like it, shows that the table's writer uses it as one.
  std::array<bool, word_markers.size()> proven{};
  for (const auto& [column, counts] : found) {
    const ColumnSample& sample = samples.try_emplace(column, grid, data, column).first->second;
    for (std::size_t i = 0; i < counts.size(); ++i) {
      proven[i] = proven[i] || (counts[i] > 0 && !sample.could_hold(word_markers[i]));
    }
  }
  // The first rows of a table decide for all, whether or not Namibia is among them.
  for (std::size_t column = 0; options.partial && !options.country_columns && column < data.columns.size(); ++column) {
    if (!proven[namibia] && !(found.contains(column) && found.at(column)[namibia] > 0) &&
        ColumnSample(grid, data, column).holds_countries()) {
      data.keep_value(column, word_markers[namibia]);
    }
  }
  for (const auto& [column, counts] : found) {
    const ColumnSample& sample = samples.at(column);
    const std::string name = in_quotes(data.columns[column]);
    std::vector<std::string> doubtful;
    std::size_t cells = 0;
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const bool is_code = i == namibia && counts[i] > 0 && !options.country_columns && sample.holds_countries();
      if (is_code && !proven[i]) {
        data.keep_value(column, word_markers[i]);
        grid.remarks.note(
            fmt::format("{}: column {} holds country codes, so its NA is Namibia; give --missing NA if it is not",
                        grid.name, name));
      } else if (is_code || (counts[i] > 0 && !proven[i])) {
        doubtful.push_back(in_quotes(word_markers[i]));
        cells += counts[i];
      }
    }
    if (cells > 0) {
      grid.remarks.warn(fmt::format(
          "{}: in column {}, took {} as missing ({}), though its other values are spelt alike; give --missing none "
          "to keep them, or list the markers with --missing",
          grid.name, name, listed(doubtful, "and"), counted(cells, "cell")));
    }
  }
}

}  // namespace shallowblocker
