#include "output/write_pairs.hpp"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "core/phrases.hpp"
#include "files/packed_output.hpp"
#include "output/pair_columns.hpp"
#include "output/spreadsheet_text.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker {
namespace {

using Source = PairColumn::Source;

/// Text that grows at its end, with one check of its room for each piece.
class Text {
 public:
  /// Where to write up to `size` bytes; then call end_at().
  char* room(std::size_t size) {
    if (size_ + size > bytes_.size()) {
      bytes_.resize(2 * (size_ + size));
    }
    return bytes_.data() + size_;
  }
  void end_at(const char* end) { size_ = static_cast<std::size_t>(end - bytes_.data()); }
  void add(std::string_view piece) { end_at(std::copy(piece.begin(), piece.end(), room(piece.size()))); }
  void clear() { size_ = 0; }
  [[nodiscard]] std::string_view view() const { return {bytes_.data(), size_}; }

 private:
  std::string bytes_;
  std::size_t size_ = 0;
};

/// Replaces the text with a gzip member. Members in a row make one gzip file, so all threads can compress.
void compress(Text& text) {
  z_stream stream{};
  if (deflateInit2(&stream, 3, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, deflateEnd);
  Text packed;
  for (std::string_view rest = text.view(); true;) {
    const std::size_t offered = std::min<std::size_t>(rest.size(), 1U << 20U);
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(rest.data()));
    stream.avail_in = static_cast<uInt>(offered);
    stream.avail_out = 1U << 16U;
    stream.next_out = reinterpret_cast<Bytef*>(packed.room(stream.avail_out));
    const int status = deflate(&stream, offered == rest.size() ? Z_FINISH : Z_NO_FLUSH);
    packed.end_at(reinterpret_cast<char*>(stream.next_out));
    rest.remove_prefix(offered - stream.avail_in);
    if (status == Z_STREAM_END) {
      break;
    }
  }
  text = std::move(packed);
}

class PairFormatter {
 public:
  PairFormatter(const PairFile& file, const Table& a, const Table* b)
      : format_(file.format),
        separator_(format_ == PairFormat::tsv ? '\t' : ','),
        tables_{&a, b != nullptr ? b : &a},
        columns_(pair_columns(file, a, b)),
        explanation_(file.explanation) {
    for (const char c : {separator_, '"', '\r', '\n', '\0'}) {
      traits_[static_cast<unsigned char>(c)] = needs_quotes;
    }
    // A matcher looks the ids up, so its layouts stay exact.
    const bool guards = format_ == PairFormat::csv || format_ == PairFormat::tsv;
    for (std::size_t byte = 0; guards && byte < traits_.size(); ++byte) {
      traits_[byte] |= may_end_cell(static_cast<char>(byte)) ? may_need_guard : 0U;
      traits_[byte] |= may_lead_to_formula(static_cast<char>(byte)) ? may_need_guard_if_first : 0U;
    }
    for (const PairColumn& column : columns_) {
      const std::string joint = leads_.empty() ? "" : std::string(1, separator_);
      leads_.push_back(format_ == PairFormat::jsonl ? (joint.empty() ? "{" : joint) + double_quoted(column.name) + ':'
                                                    : joint);
    }
    row_end_ = format_ == PairFormat::jsonl ? "}\n" : (format_ == PairFormat::excel ? "\r\n" : "\n");
  }

  void add_header(Text& text) const {
    if (format_ == PairFormat::jsonl) {
      return;
    }
    // Without the byte-order mark Excel reads the file in a local code page.
    text.add(format_ == PairFormat::excel ? "\xef\xbb\xbf" : "");
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      text.add(leads_[i]);
      add_cell(columns_[i].name, text);
    }
    text.add(row_end_);
  }

  void add_rows(std::span<const Pair> pairs, std::size_t begin, std::size_t end, Text& text) const {
    const Table::Data& b = tables_[1]->data();
    for (std::size_t number = begin; number < end; ++number) {
      // B's rows come in no order, and each id is two loads away.
      if (number + 16 < end) {
        prefetch_line(&b.records[pairs[number + 16].b]);
        const Table::Data::Record& soon = b.records[pairs[number + 8].b];
        prefetch_line(b.bytes.data() + soon.start + soon.id.offset);
      }
      for (std::size_t i = 0; i < columns_.size(); ++i) {
        text.add(leads_[i]);
        add_value(columns_[i], pairs[number], number, text);
      }
      text.add(row_end_);
    }
  }

  /// About how long a row is.
  [[nodiscard]] std::size_t row_bytes() const {
    const bool has_records =
        std::ranges::any_of(columns_, [](const PairColumn& x) { return x.source >= Source::cell; });
    std::size_t bytes = 12 * columns_.size();
    for (const Table* table : tables_) {
      bytes += has_records ? as_read(*table).data().bytes.size() / std::max<std::size_t>(table->rows(), 1) : 0;
    }
    return bytes;
  }

 private:
  // What a byte means for the cell that it is in.
  static constexpr unsigned needs_quotes = 1;
  static constexpr unsigned may_need_guard = 2;
  static constexpr unsigned may_need_guard_if_first = 4;

  void add_value(const PairColumn& column, const Pair& pair, std::size_t number, Text& text) const {
    constexpr std::size_t longest_number = 32;
    const Table& table = *tables_[static_cast<std::size_t>(column.side)];
    const Row row = column.side == Side::a ? pair.a : pair.b;
    char* const place = text.room(longest_number);
    switch (column.source) {
      case Source::id:
        return column.text.empty() ? add_cell(table.id(row), text) : add_cell(column.key(table, row), text);
      case Source::score:
        return std::isfinite(pair.score) ? text.end_at(std::to_chars(place, place + longest_number, pair.score).ptr)
                                         : text.add(format_ == PairFormat::jsonl ? "null" : "");
      case Source::weight:
        return text.end_at(std::to_chars(place, place + longest_number, explanation_->of(number)[column.column]).ptr);
      case Source::pair_number:
        return text.end_at(std::to_chars(place, place + longest_number, number).ptr);
      case Source::constant:
        return add_cell(column.text, text);
      case Source::splink_name:
        return add_cell(splink_name(table, row), text);
      case Source::cell:
        return add_cell(table.cell(row, column.column), text);
      case Source::value:
        return add_cell(table.value(row, column.column), text);
      case Source::text:
        return add_cell(table.text(row), text);
    }
  }

  void add_cell(std::string_view cell, Text& text) const {
    if (format_ == PairFormat::excel) {
      return add_quoted(guard_cell(cell, Guard::excel), text);
    }
    if (format_ == PairFormat::jsonl) {
      const bool plain = std::ranges::none_of(
          cell, [](char c) { return c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' '; });
      return plain ? add_quoted(cell, text) : text.add(double_quoted(cell));
    }
    if (cell.empty()) {
      return;
    }
    unsigned traits = 0;
    char* end = text.room(cell.size());
    for (const char c : cell) {
      traits |= traits_[static_cast<unsigned char>(c)];
      *end++ = c;
    }
    const auto is_padding = [](char c) { return c == ' ' || c == '\t'; };
    const bool quoted = (traits & needs_quotes) != 0 || is_padding(cell.front()) || is_padding(cell.back());
    if ((traits & may_need_guard) != 0 ||
        (traits_[static_cast<unsigned char>(cell[0])] & may_need_guard_if_first) != 0) {
      const std::string guarded = guard_cell(cell, Guard::formulas);
      return quoted ? add_quoted(guarded, text) : text.add(guarded);
    }
    quoted ? add_quoted(cell, text) : text.end_at(end);
  }

  static void add_quoted(std::string_view cell, Text& text) {
    char* end = text.room(2 * cell.size() + 2);
    *end++ = '"';
    for (const char c : cell) {
      *end++ = c;
      *end = '"';
      end += c == '"' ? 1 : 0;
    }
    *end++ = '"';
    text.end_at(end);
  }

  PairFormat format_;
  char separator_;
  std::array<const Table*, 2> tables_;
  std::vector<PairColumn> columns_;
  const Explanation* explanation_;
  std::vector<std::string> leads_;  ///< What stands before each column's cell.
  std::string_view row_end_;
  std::array<unsigned, 256> traits_{};
};

}  // namespace

// In each round one thread writes what the last round formatted, and then joins the others in formatting more.
void write_pairs(Output& output, const PairFile& file, std::span<const Pair> pairs, const Table& a, const Table* b) {
  const PairFormatter formatter(file, a, b);
  const bool gzip = file.compression == Compression::gzip;
  PackedOutput packed(output, gzip ? Compression::none : file.compression, file.member);
  const std::size_t grain = (std::size_t{1} << 18U) / formatter.row_bytes() + 1;
  const std::size_t pieces = std::max<std::size_t>(chunk_count(pairs.size(), grain), 1);
  const std::size_t round_size = 8 * worker_count();
  std::vector<Text> ready;
  std::vector<Text> next;
  for (std::size_t first = 0; first < pieces || !ready.empty(); first += round_size) {
    next.resize(first < pieces ? std::min(round_size, pieces - first) : 0);
    parallel_for(next.size() + 1, 1, [&](const Chunk& chunk) {
      if (chunk.index == 0) {
        for (const Text& text : ready) {
          packed.write(text.view());
        }
        return;
      }
      const std::size_t piece = first + chunk.index - 1;
      // On the stack, since neighbours in the vector share a cache line.
      Text text = std::move(next[chunk.index - 1]);
      text.clear();
      if (piece == 0) {
        formatter.add_header(text);
      }
      formatter.add_rows(pairs, piece * grain, std::min(pairs.size(), (piece + 1) * grain), text);
      if (gzip) {
        compress(text);
      }
      next[chunk.index - 1] = std::move(text);
    });
    ready.swap(next);
  }
  packed.finish();
}

}  // namespace shallowblocker
