#include "output/moments.hpp"

#include <absl/time/time.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <optional>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/table_data.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {
namespace {

using Layouts = std::vector<std::string>;

/// Each of these dates alone, and with each way to write a time after it.
Layouts with_times(std::initializer_list<std::string> dates) {
  Layouts layouts;
  for (const std::string& date : dates) {
    for (const char* time : {"", " %H:%M:%E*S", "T%H:%M:%E*S", " %H:%M:%E*S%Ez", "T%H:%M:%E*S%Ez", " %H:%M", "T%H:%M",
                             " %I:%M:%S %p", " %I:%M %p"}) {
      layouts.push_back(date + time);
    }
  }
  return layouts;
}

/// Moves the layout that fits to the front, since the next cell most likely has it too.
std::optional<double> seconds_in(const std::string& cell, Layouts& layouts) {
  for (std::string& layout : layouts) {
    if (absl::Time time; absl::ParseTime(layout, cell, &time, nullptr)) {
      std::swap(layout, layouts.front());
      return absl::ToDoubleSeconds(time - absl::UnixEpoch());
    }
  }
  return std::nullopt;
}

std::optional<double> number_of_cell(const std::string& cell) {
  double number = 0;
  const char* const end = cell.data() + cell.size();
  return std::from_chars(cell.data(), end, number).ptr == end && std::isfinite(number) ? std::optional(number)
                                                                                       : std::nullopt;
}

/// The moments of the rows up to the first that has no such layout. Without layouts, the cells are numbers.
std::vector<double> read_moments(const Table& table, std::size_t column, Layouts layouts) {
  std::vector<double> moments;
  for (Row row = 0; row < table.rows(); ++row) {
    check_cancelled();
    const std::string cell(trimmed(table.value(row, column)));
    const std::optional<double> moment = cell.empty()      ? -std::numeric_limits<double>::infinity()
                                         : layouts.empty() ? number_of_cell(cell)
                                                           : seconds_in(cell, layouts);
    if (!moment) {
      break;
    }
    moments.push_back(*moment);
  }
  return moments;
}

}  // namespace

std::vector<double> moments_in(const Table& table, std::size_t column) {
  const auto with_order = [](const std::string& order, char joint) {
    return fmt::format("%{}{}%{}{}%E4Y", order[0], joint, order[1], joint);
  };
  const auto layouts_for = [&](const std::string& order) {
    return with_times({"%E4Y-%m-%d", "%E4Y/%m/%d", with_order(order, '/'), with_order(order, '-'),
                       with_order("dm", '.'), "%d %b %E4Y", "%d-%b-%E4Y", "%b %d, %E4Y"});
  };
  std::array readings{read_moments(table, column, {}), read_moments(table, column, layouts_for("dm")),
                      read_moments(table, column, layouts_for("md"))};
  const std::string name = in_quotes(table.columns()[column]);
  if (readings[1].size() == table.rows() && readings[2].size() == table.rows() && readings[1] != readings[2]) {
    throw InputError({table.name()},
                     "the dates in " + name + " could have the day or the month first; write them as in 2024-12-31");
  }
  std::vector<double>& furthest = *std::ranges::max_element(readings, {}, &std::vector<double>::size);
  if (const auto row = static_cast<Row>(furthest.size()); row < table.rows()) {
    throw InputError({table.name()}, fmt::format("expected a date such as 2024-12-31 in {}, found {} in the record {}",
                                                 name, in_quotes(table.value(row, column)), in_quotes(table.id(row))));
  }
  return std::move(furthest);
}

}  // namespace shallowblocker
