#include "tables/reading/sheet_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iterator>
#include <utility>

#include "files/decode.hpp"
#include "tables/text/column_names.hpp"
#include "tables/typed/scalar_text.hpp"

namespace shallowblocker {
namespace {

/// From here on, a double cannot hold every whole number.
constexpr double first_rounded = 0x1p53;

/// A spreadsheet shows 15 digits of a number, so that 0.1 + 0.2 is 0.3.
void add_as_shown(std::string& text, double number) {
  const double size = std::abs(number);
  if (!(size < 1e21) || (size < first_rounded && number == std::floor(number))) {
    return add_number(text, number);
  }
  const std::string shown = fmt::format("{:.14e}", number);
  if (size < first_rounded) {
    std::from_chars(shown.data(), shown.data() + shown.size(), number);
    return add_number(text, number);
  }
  const std::size_t exponent = shown.find('e');
  std::ranges::remove_copy(shown.substr(0, exponent), std::back_inserter(text), '.');
  text.append(std::stoul(shown.substr(exponent + 1)) - 14, '0');
}

struct CellText {
  using Microseconds = std::chrono::microseconds;
  static Ticks ticks(Microseconds time) { return {time.count(), Microseconds::period::den}; }

  std::string& text;

  void operator()(std::string_view value) const { text += value; }
  void operator()(double value) const { add_as_shown(text, value); }
  void operator()(std::int64_t value) const { add_integer(text, value); }
  void operator()(bool value) const { add_truth(text, value); }
  void operator()(TimeOfDay value) const { add_time(text, ticks(value.since_midnight)); }
  void operator()(Microseconds value) const { add_duration(text, ticks(value)); }
  void operator()(std::chrono::sys_time<Microseconds> value) const {
    add_moment(text, ticks(value.time_since_epoch()));
  }
};

bool is_whole_number(const SheetCell& cell) {
  const double* number = std::get_if<double>(&cell);
  return number != nullptr ? *number == std::floor(*number) && std::abs(*number) < 1e18
                           : std::holds_alternative<std::int64_t>(cell);
}

}  // namespace

void SheetRows::add(std::span<const SheetCell> cells) {
  const std::size_t before = csv_.size();
  last_text_lines_.resize(std::max(last_text_lines_.size(), cells.size()));
  last_unsure_lines_.resize(last_text_lines_.size());
  std::string text;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    text.clear();
    std::visit(CellText{text}, cells[column]);
    if (!text.empty() && !is_whole_number(cells[column])) {
      last_text_lines_[column] = line_;
    }
    const double* number = std::get_if<double>(&cells[column]);
    if ((number != nullptr && std::abs(*number) >= first_rounded) ||
        (may_lack_zeros_ && is_whole_number(cells[column]))) {
      last_unsure_lines_[column] = line_;
    }
    const bool is_quoted = text.find_first_of(",\"\r\n") != std::string::npos || (text.empty() && cells.size() == 1);
    csv_.insert(csv_.end(), column > 0 ? 1 : 0, ',');
    csv_.insert(csv_.end(), is_quoted ? 1 : 0, '"');
    for (const char c : text) {
      csv_.push_back(c);
      if (c == '"') {
        csv_.push_back(c);
      }
    }
    csv_.insert(csv_.end(), is_quoted ? 1 : 0, '"');
  }
  csv_.push_back('\n');
  line_ += count_line_ends({csv_.data() + before, csv_.size() - before});
  allowance_.spend(csv_.size() - before + cells.size() * sizeof(Extent));
}

void SheetRows::finish(FileGrid& file, ReadOptions options, Content content) {
  options.format = TableFormat::delimited;
  options.separator = ",";
  options.quote = options.escape = '"';
  options.encoding = "UTF-8";
  const Grid before = std::exchange(file.grid, parse_grid(file.grid.name, std::move(csv_), options, content));
  file.grid.description = before.description;
  std::vector<Message>& messages = file.grid.remarks.messages;
  const auto is_warning = [](const Message& message) { return message.level == Message::Level::warning; };
  std::ranges::copy_if(before.remarks.messages, std::inserter(messages, messages.begin()), is_warning);
  std::vector<std::string> names = file.grid.columns;
  make_names_distinct(names);
  for (std::size_t column = 0; column < std::min(names.size(), last_unsure_lines_.size()); ++column) {
    if (file.grid.rows > 0 && last_unsure_lines_[column] >= file.grid.line(0)) {
      const Location where{file.grid.name, last_unsure_lines_[column]};
      file.unsure_numbers.push_back(
          {names[column], where,
           may_lack_zeros_ ? "is a number that the sheet may show with leading zeros, which cannot be read from this "
                             "kind of workbook; save it as .xlsx or CSV"
                           : "is a number of more than 15 digits, which a spreadsheet rounds; export the ids as text"});
    }
  }
  file.last_text_lines = std::move(last_text_lines_);
}

}  // namespace shallowblocker
