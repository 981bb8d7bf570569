#include "index/changes.hpp"

#include <algorithm>

#include "shallowblocker/overlap.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::saved {
namespace {

/// A segment is merged with those after it once they hold this many times its records. So a record is rewritten about
/// once each time that the index grows fourfold.
constexpr std::uint64_t merge_factor = 3;
/// Segments of up to this many records count as being of one size.
constexpr Row small_segment = 256;
constexpr std::size_t most_segments = 32;

FileEntry write_segment(const Snapshot& index, const std::string& name, const SearchPipeline& searching,
                        const Table& table) {
  SegmentWriter writer(index.folder(), name, table);
  WorkspaceSetup setup = searching.setup({searching.rewritten(table)}, index);
  setup.column_sides = {Side::b, Side::b};
  const std::unique_ptr<Workspace> workspace = make_workspace(std::move(setup));
  for (const View& view : index.manifest().learned.views) {
    const TokenSets sets = workspace->token_sets(view.tokenization, view.weighting, Side::b, Role::index);
    const Combine how = workspace->plugin<Measure>(view.measure)->combine();
    Buffer<float> sizes(sets.rows());
    parallel_for(sets.rows(), 4096, [&](const Chunk& chunk) {
      for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
        sizes[row] = static_cast<float>(set_size(how, sets.values_of(row)));
      }
    });
    writer.add_view(sets, whole_tokens(*workspace, view.tokenization).keys, sizes);
    workspace->release();
  }
  return writer.finish();
}

/// Puts `table` in the place of the segments from this one on.
void replace_tail(Transaction& transaction, const SearchPipeline& searching, std::size_t first_part,
                  const Table& table) {
  Manifest manifest = transaction.state()->manifest();
  manifest.segments.resize(first_part);
  if (table.rows() > 0) {
    manifest.segments.push_back(
        {write_segment(*transaction.state(), manifest.new_file("segment"), searching, table), {}});
  }
  transaction.step(manifest);
}

}  // namespace

void append_segment(Transaction& transaction, const SearchPipeline& searching, const Table& table) {
  replace_tail(transaction, searching, transaction.state()->parts().size(), table);
}

void remove_rows(Transaction& transaction, std::span<const Row> rows) {
  const Snapshot& index = *transaction.state();
  Manifest manifest = index.manifest();
  manifest.segments.clear();
  for (const Snapshot::Part& part : index.parts()) {
    SegmentEntry entry = index.manifest().segments[static_cast<std::size_t>(&part - index.parts().data())];
    std::vector<Row> removed = part.removed;
    for (const Row row : rows) {
      if (row >= part.first && row - part.first < part.segment->rows()) {
        removed.push_back(row - part.first);
      }
    }
    std::ranges::sort(removed);
    removed.erase(std::unique(removed.begin(), removed.end()), removed.end());
    if (removed.size() == part.segment->rows()) {
      continue;
    }
    if (removed.size() > part.removed.size()) {
      SectionWriter file(index.folder(), manifest.new_file("removed"));
      file.write_section(removed);
      entry.removed = file.finish();
    }
    manifest.segments.push_back(entry);
  }
  transaction.step(manifest);
}

void erase_removed(Transaction& transaction) {
  const Snapshot& index = *transaction.state();
  Manifest manifest = index.manifest();
  for (std::size_t number = 0; number < index.parts().size(); ++number) {
    const Snapshot::Part& part = index.parts()[number];
    if (part.removed.empty()) {
      continue;
    }
    std::vector<Row> rows = index.live_rows(number);
    rows.resize(part.live());
    SegmentWriter writer(index.folder(), manifest.new_file("segment"), index.table(rows));
    std::ranges::for_each(rows, [&](Row& row) { row -= part.first; });
    for (std::size_t view = 0; view < manifest.learned.views.size(); ++view) {
      writer.copy_view(*part.segment, view, rows);
    }
    manifest.segments[number] = {writer.finish(), {}};
  }
  transaction.step(manifest);
}

void narrow_columns(Transaction& transaction, const SearchPipeline& searching, const Schema& columns) {
  const Snapshot& index = *transaction.state();
  const Table records = columns.fit(index.table(index.live_rows()), false);
  Manifest manifest = index.manifest();
  manifest.schema = columns;
  manifest.segments.clear();
  transaction.step(manifest);
  append_segment(transaction, searching, records);
}

void merge_from(Transaction& transaction, const SearchPipeline& searching, std::size_t first_part) {
  const Snapshot& index = *transaction.state();
  replace_tail(transaction, searching, first_part, index.table(index.live_rows(first_part)));
}

void merge_small(Transaction& transaction, const SearchPipeline& searching) {
  const std::span<const Snapshot::Part> parts = transaction.state()->parts();
  std::optional<std::size_t> first;
  std::uint64_t later = 0;
  for (std::size_t part = parts.size(); part-- > 0;) {
    const std::uint64_t own = std::max(parts[part].live(), small_segment);
    first = later >= merge_factor * own ? part : first;
    later += own;
  }
  if (parts.size() > most_segments) {
    first = std::min(first.value_or(parts.size()), most_segments / 2);
  }
  if (first) {
    merge_from(transaction, searching, *first);
  }
}

}  // namespace shallowblocker::saved
