#include "sources/sheet_rows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "files/decode.hpp"
#include "values/scalar_text.hpp"

namespace shallowblocker {
namespace {

struct CellText {
  using Microseconds = std::chrono::microseconds;
  static Ticks ticks(Microseconds time) { return {time.count(), Microseconds::period::den}; }

  std::string& text;

  void operator()(std::string_view value) const { text += value; }
  void operator()(double value) const { add_number(text, value); }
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
  std::string text;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    text.clear();
    std::visit(CellText{text}, cells[column]);
    if (!text.empty() && !is_whole_number(cells[column])) {
      last_text_lines_[column] = line_;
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
  std::vector<std::string>& warnings = file.grid.remarks.warnings;
  warnings.insert(warnings.begin(), before.remarks.warnings.begin(), before.remarks.warnings.end());
  file.last_text_lines = std::move(last_text_lines_);
}

}  // namespace shallowblocker
