#include "tables/text/row_scanner.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "files/limits.hpp"

namespace shallowblocker {
namespace {

bool is_line_end(char c) { return c == '\n' || c == '\r'; }

/// The first line end or `wanted` from `at` on, eight bytes at a time.
const char* find_stop(const char* at, char wanted) {
  static_assert(std::endian::native == std::endian::little);
  constexpr std::uint64_t ones = 0x0101010101010101U;
  const std::uint64_t pattern = ones * static_cast<unsigned char>(wanted);
  while (true) {
    std::uint64_t word = 0;
    std::memcpy(&word, at, sizeof word);
    const std::uint64_t differences = word ^ pattern;
    // A byte that borrows is below the one subtracted; the lowest such byte is never a false hit.
    const std::uint64_t hits =
        (((differences - ones) & ~differences) | ((word - ones * ('\r' + 1)) & ~word)) & ones << 7U;
    if (hits == 0) {
      at += sizeof word;
      continue;
    }
    at += std::countr_zero(hits) / 8;
    if (*at == wanted || is_line_end(*at)) {
      return at;
    }
    ++at;
  }
}

}  // namespace

RowScanner::RowScanner(Dialect dialect, const char* end)
    : dialect_(std::move(dialect)),
      separator_start_(dialect_.separator.empty() ? '\n' : dialect_.separator[0]),
      end_(end) {}

bool RowScanner::at_separator(const char* at) const {
  const std::string& separator = dialect_.separator;
  return *at == separator_start_ &&
         (separator.size() == 1 || (!separator.empty() && std::string_view(at, separator.size()) == separator));
}

bool RowScanner::is_padding(char c) const { return (c == ' ' || c == '\t' || c == '\0') && c != separator_start_; }

inline void RowScanner::add_cell(const char* begin, const char* end, bool escapes, Quoting quoting,
                                 CellBlock& block) const {
  // Sizes and offsets that overflow belong to a record past the limit, which the caller refuses unread.
  if (!escapes || static_cast<std::size_t>(end - begin) > limits::record_bytes) {
    block.cells.push_back({static_cast<std::uint32_t>(begin - block.base), static_cast<std::uint32_t>(end - begin)});
    return;
  }
  const std::size_t size = block.own.size();
  for (const char* at = begin; at < end; ++at) {
    const bool more = at + 1 < end;
    if (more && *at == '\\' && quoting == Quoting::backslash && at[1] != 'N') {
      ++at;
      const std::size_t control = std::string_view("tnr").find(*at);
      block.own += control == std::string_view::npos ? *at : "\t\n\r"[control];
    } else {
      block.own += *at;
      at += more && *at == dialect_.quote && at[1] == *at ? 1 : 0;
    }
  }
  block.cells.push_back(block.own_since(size));
}

inline const char* RowScanner::scan_plain(Quoting quoting, const char* at, CellBlock& block) const {
  const char* const begin = at;
  bool escapes = false;
  if (quoting == Quoting::backslash) {
    for (; !is_line_end(*at) && !at_separator(at); ++at) {
      if (*at == '\\' && !is_line_end(at[1])) {
        escapes = true;
        ++at;
      }
    }
  } else {
    at = find_stop(at, separator_start_);
    while (!is_line_end(*at) && !at_separator(at)) {
      at = find_stop(at + 1, separator_start_);
    }
  }
  const char* end = at;
  while (end > begin && is_padding(end[-1])) {
    --end;
  }
  add_cell(begin, end, escapes, quoting, block);
  return at;
}

inline const char* RowScanner::scan_quoted(Quoting quoting, const char* at, CellBlock& block,
                                           std::size_t& lines) const {
  const char quote = dialect_.quote;
  const char* const begin = ++at;
  bool escapes = false;
  std::size_t inner_lines = 0;
  while (true) {
    if (quoting == Quoting::backslash) {
      for (; *at != quote && !is_line_end(*at); ++at) {
        if (*at == '\\' && !is_line_end(at[1])) {
          escapes = true;
          ++at;
        }
      }
    } else {
      at = find_stop(at, quote);
    }
    if (*at != quote) {
      if (at >= end_ || quoting >= Quoting::single_line ||
          static_cast<std::size_t>(at - begin) > limits::record_bytes) {
        return nullptr;
      }
      inner_lines += *at == '\n' || at[1] != '\n' ? 1 : 0;
      ++at;
      continue;
    }
    if (at[1] == quote && quoting != Quoting::inner_text) {
      escapes = true;
      at += 2;
      continue;
    }
    const char* after = at + 1;
    while (is_padding(*after)) {
      ++after;
    }
    if (is_line_end(*after) || at_separator(after)) {
      add_cell(begin, at, escapes, quoting, block);
      lines += inner_lines;
      return after;
    }
    if (quoting != Quoting::inner_text) {
      return nullptr;
    }
    ++at;
  }
}

RowScanner::ScannedRow RowScanner::scan_as(Quoting quoting, const char* at, CellBlock& block) const {
  ScannedRow row{.lines = 1, .quoting = quoting};
  bool quoted = false;
  while (true) {
    while (is_padding(*at)) {
      ++at;
    }
    const char* after = nullptr;
    if (*at == dialect_.quote && dialect_.quote != '\0') {
      after = scan_quoted(quoting, at, block, row.lines);
      row.broken = row.broken || (after == nullptr && quoting <= Quoting::backslash);
      quoted = true;
    }
    at = after != nullptr ? after : scan_plain(quoting, at, block);
    ++row.values;
    row.filled = block.cells.back().size > 0 ? row.values : row.filled;
    if (is_line_end(*at) || row.values > limits::columns) {
      break;
    }
    at += dialect_.separator.size();
  }
  if (row.values == 1 && row.filled == 0 && !quoted) {
    row.values = 0;
    block.cells.pop_back();
  }
  at = find_stop(at, '\n');
  row.next = std::min(at + (at[0] == '\r' && at[1] == '\n' ? 2 : 1), end_);
  return row;
}

RowScanner::ScannedRow RowScanner::scan(const char* start, std::size_t width, CellBlock& block) const {
  const std::size_t cells = block.cells.size();
  const std::size_t own = block.own.size();
  const auto again = [&](Quoting quoting) {
    block.cells.resize(cells);
    block.own.resize(own);
    return scan_as(quoting, start, block);
  };
  const auto fits = [&](const ScannedRow& row) {
    return !row.broken && (width == 0 || row.values == 0 || (row.values >= width && row.filled <= width));
  };
  const Quoting usual = dialect_.backslash.value_or(false) ? Quoting::backslash : Quoting::standard;
  const ScannedRow first = scan_as(usual, start, block);
  if (fits(first)) {
    return first;
  }
  const std::string_view text(start, static_cast<std::size_t>(first.next - start));
  if (!dialect_.backslash && text.find('\\') != std::string_view::npos) {
    if (const ScannedRow row = again(Quoting::backslash); fits(row)) {
      return row;
    }
  }
  if (first.broken || first.lines > 1) {
    for (const Quoting quoting : {Quoting::stray_text, Quoting::single_line, Quoting::inner_text}) {
      if (const ScannedRow row = again(quoting); fits(row)) {
        return row;
      }
    }
  }
  return again(usual);
}

}  // namespace shallowblocker
