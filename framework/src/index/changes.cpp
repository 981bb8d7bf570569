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

FileEntry write_segment(const Snapshot& index, const std::string& name, const Loaded& loaded, const Table& table) {
  SegmentWriter writer(index.folder(), name, table);
  WorkspaceSetup setup = loaded.setup({loaded.rewritten(table)}, index);
  setup.column_sides = {Side::b, Side::b};
  const std::unique_ptr<Workspace> workspace = make_workspace(std::move(setup));
  for (const View& view : index.manifest().learned.views) {
    const TokenSets sets = workspace->token_sets(view.tokenizer, view.weighting, Side::b, Role::index);
    const Combine how = workspace->plugin<Measure>(view.measure)->combine();
    Buffer<float> sizes(sets.rows());
    parallel_for(sets.rows(), 4096, [&](const Chunk& chunk) {
      for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
        sizes[row] = static_cast<float>(set_size(how, sets.values_of(row)));
      }
    });
    writer.add_view(sets, whole_tokens(*workspace, view.tokenizer).keys, sizes);
    workspace->release();
  }
  return writer.finish();
}

/// Puts `table` in the place of the segments from this one on.
void replace_tail(Transaction& transaction, const Loaded& loaded, std::size_t first_part, const Table& table) {
  Manifest manifest = transaction.state()->manifest();
  manifest.segments.resize(first_part);
  if (table.rows() > 0) {
    manifest.segments.push_back({write_segment(*transaction.state(), manifest.new_file("segment"), loaded, table), {}});
  }
  transaction.step(manifest);
}

}  // namespace

void append_segment(Transaction& transaction, const Loaded& loaded, const Table& table) {
  replace_tail(transaction, loaded, transaction.state()->parts().size(), table);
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

void merge_from(Transaction& transaction, const Loaded& loaded, std::size_t first_part) {
  const Snapshot& index = *transaction.state();
  replace_tail(transaction, loaded, first_part, index.table(index.live_rows(first_part)));
}

void merge_small(Transaction& transaction, const Loaded& loaded) {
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
    merge_from(transaction, loaded, *first);
  }
}

}  // namespace shallowblocker::saved
