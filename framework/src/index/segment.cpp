#include "index/segment.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "shallowblocker/parallel.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker::saved {
namespace {

enum Part : std::uint8_t { records_part, starts_part, ids_part, vectors_part, first_view_part };
constexpr std::size_t parts_of_a_view = 3;
/// Two numbers stand before a list.
constexpr std::uint64_t longest_head = 20;

/// `rows` rise.
void put_list(std::string& out, std::span<const Row> rows) {
  std::string steps;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    put_number(steps, rows[i] - (i == 0 ? 0 : rows[i - 1] + 1));
  }
  put_number(out, rows.size());
  put_text(out, steps);
}

/// Writes a section of items that `put` makes on all threads, and returns where each starts, and the end.
template <typename Put>
Buffer<std::uint64_t> write_items(SectionWriter& file, std::size_t count, std::size_t grain, const Put& put) {
  std::vector<std::string> pieces(chunk_count(count, grain));
  Buffer<std::uint64_t> starts(count + 1, 0);
  parallel_for(count, grain, [&](const Chunk& chunk) {
    std::string piece;
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      const std::size_t before = piece.size();
      put(i, piece);
      starts[i + 1] = piece.size() - before;
    }
    pieces[chunk.index] = std::move(piece);
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const std::string& piece : pieces) {
    file.write(piece);
  }
  file.end_section();
  return starts;
}

}  // namespace

SegmentWriter::SegmentWriter(const std::string& folder, std::string name, const Table& table)
    : file_(folder, std::move(name)) {
  Buffer<KeyMap::Slot> ids(table.rows());
  file_.write_section(write_items(file_, table.rows(), 4096, [&](std::size_t number, std::string& out) {
    const auto row = static_cast<Row>(number);
    ids[row] = {token_key(table.id(row)), number + 1};
    put_text(out, table.id(row));
    for (std::size_t column = 0; column < table.columns().size(); ++column) {
      put_text(out, column == table.data().id_column ? "" : table.cell(row, column));
    }
  }));
  file_.write_section(KeyMap::lay_out(std::move(ids)));
  file_.write_section(table.vectors().values);
}

void SegmentWriter::add_view(const TokenSets& sets, std::span<const TokenKey> keys, std::span<const float> sizes) {
  Buffer<std::uint64_t> ends(keys.size() + 1, 0);
  for (const Token token : sets.tokens) {
    ++ends[token + 1];
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  Buffer<Row> rows(sets.tokens.size());
  for (Row row = 0; row < sets.rows(); ++row) {
    for (const Token token : sets.tokens_of(row)) {
      rows[ends[token]++] = row;
    }
  }
  const Buffer<std::uint64_t> starts = write_items(file_, keys.size(), 256, [&](std::size_t token, std::string& out) {
    const std::uint64_t begin = token == 0 ? 0 : ends[token - 1];
    put_list(out, std::span(rows).subspan(begin, ends[token] - begin));
  });
  Buffer<KeyMap::Slot> entries(keys.size());
  for (std::size_t token = 0; token < keys.size(); ++token) {
    entries[token] = {keys[token], starts[token] + 1};
  }
  file_.write_section(KeyMap::lay_out(std::move(entries)));
  file_.write_section(sizes);
}

void SegmentWriter::copy_view(const Segment& from, std::size_t view, std::span<const Row> kept) {
  constexpr Row gone = std::numeric_limits<Row>::max();
  Buffer<Row> new_rows(from.rows(), gone);
  Buffer<float> sizes(kept.size());
  for (Row row = 0; row < kept.size(); ++row) {
    new_rows[kept[row]] = row;
    sizes[row] = from.size(view, kept[row]);
  }
  const std::span<const KeyMap::Slot> slots = from.views_[view].starts.slots();
  const Buffer<std::uint64_t> starts = write_items(file_, slots.size(), 256, [&](std::size_t slot, std::string& out) {
    Buffer<Row> rows;
    from.unpack(view, from.list_at(view, slots[slot].value), 0, rows);
    std::ranges::transform(rows, rows.begin(), [&](Row row) { return new_rows[row]; });
    std::erase(rows, gone);
    if (!rows.empty()) {
      put_list(out, rows);
    }
  });
  Buffer<KeyMap::Slot> entries;
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    if (starts[slot + 1] > starts[slot]) {
      entries.push_back({slots[slot].key, starts[slot] + 1});
    }
  }
  file_.write_section(KeyMap::lay_out_mixed(std::move(entries)));
  file_.write_section(sizes);
}

Segment::Segment(const std::string& folder, const FileEntry& entry, std::size_t views, std::size_t vector_width)
    : file_(folder, entry),
      records_(file_.section(records_part)),
      starts_(file_.section(starts_part)),
      ids_(file_.section(ids_part)),
      vectors_(file_.section(vectors_part)),
      vector_width_(vector_width) {
  const std::uint64_t rows = starts_.count<std::uint64_t>() - 1;
  if (rows == 0 || rows >= std::numeric_limits<Row>::max() || vectors_.count<std::int16_t>() / rows != vector_width) {
    starts_.refuse("its sections do not fit each other");
  }
  rows_ = static_cast<Row>(rows);
  for (std::size_t part = first_view_part; views_.size() < views; part += parts_of_a_view) {
    views_.push_back({file_.section(part), KeyMap(file_.section(part + 1)), file_.section(part + 2)});
  }
}

std::string_view Segment::read(Row row, std::span<std::string_view> cells) const {
  const std::span<const std::uint64_t> extent = starts_.items<std::uint64_t>(row, 2);
  std::string_view bytes = records_.bytes(extent[0], extent[1] - extent[0]);
  const std::string_view id = take_text(bytes, records_);
  for (std::string_view& cell : cells) {
    cell = bytes.empty() ? bytes : take_text(bytes, records_);
  }
  return id;
}

std::optional<Row> Segment::find(std::string_view id) const {
  const std::uint64_t found = ids_.find(token_key(id), [&](std::uint64_t value) {
    return value <= rows_ && read(static_cast<Row>(value - 1), {}) == id;
  });
  return found == 0 ? std::nullopt : std::optional(static_cast<Row>(found - 1));
}

Segment::List Segment::list(std::size_t view, TokenKey key) const {
  return list_at(view, views_[view].starts.find(key));
}

Segment::List Segment::list_at(std::size_t view, std::uint64_t found) const {
  const Section& lists = views_[view].lists;
  if (found == 0) {
    return {};
  }
  const std::uint64_t length = std::min(longest_head, lists.count() - (found - 1));
  std::string_view head = lists.bytes(found - 1, length);
  const std::uint64_t rows = take_number(head, lists);
  const std::uint64_t size = take_number(head, lists);
  if (rows > size) {
    lists.refuse("a list is cut short");
  }
  return {rows, lists.bytes(found - 1 + length - head.size(), size)};
}

void Segment::unpack(std::size_t view, List list, Row first, Buffer<Row>& out) const {
  const Section& lists = views_[view].lists;
  out.resize(out.size() + list.rows);
  std::uint64_t next = 0;
  for (Row& row : std::span(out).last(list.rows)) {
    const std::uint64_t step = take_number(list.steps, lists);
    if (step >= rows_ - next) {
      lists.refuse("a list names a record that is not there");
    }
    next += step + 1;
    row = first + static_cast<Row>(next - 1);
  }
}

}  // namespace shallowblocker::saved
