#include <algorithm>

#include "run/workspace_state.hpp"
#include "shallowblocker/overlap.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker {
namespace {

/// All that a pair needs to know of its b, in one cache line.
struct SetPlace {
  std::uint64_t begin;
  std::uint64_t length;
  double size;
};

struct alignas(64) SimilarityScratch {
  SpreadSet spread;
  std::vector<double> sizes;
  std::vector<double> overlaps;
  std::vector<double> scores;
};

}  // namespace

void view_similarities(Workspace& workspace, const View& view, std::span<const Pair> pairs, std::span<float> out) {
  view_similarities(workspace, view, Direction::ab, pairs, out);
}

void view_similarities(Workspace& workspace, const View& view, Direction direction, std::span<const Pair> pairs,
                       std::span<float> out) {
  const TokenSets a = workspace.token_sets(view.tokenizer, view.weighting, query_side(direction), Role::query);
  const TokenSets b = workspace.token_sets(view.tokenizer, view.weighting, index_side(direction), Role::index);
  const auto measure = workspace.plugin<Measure>(view.measure);
  const Combine how = measure->combine();
  const bool on_columns = !workspace.state().setup.registry->columns(view.tokenizer).keys().empty();

  Buffer<SetPlace> extents(b.rows());
  parallel_for(b.rows(), 4096, [&](const Chunk& chunk) {
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      extents[row] = {b.offsets[row], b.length(row), set_size(how, b.values_of(row))};
    }
  });
  const auto prefetch = [&](std::size_t i) {
    prefetch_line(&extents[pairs[std::min(i + 12, pairs.size() - 1)].b]);
    const SetPlace& extent = extents[pairs[std::min(i + 3, pairs.size() - 1)].b];
    for (std::size_t j = 0; j < std::min<std::size_t>(extent.length, 96); j += 16) {
      prefetch_line(b.tokens.data() + extent.begin + j);
      prefetch_line(b.values.data() + extent.begin + j);
    }
  };

  std::vector<SimilarityScratch> scratches(worker_count());
  Progress progress = workspace.progress("Comparing pairs", pairs.size());
  parallel_for(pairs.size(), 4096, [&](const Chunk& chunk) {
    SimilarityScratch& scratch = scratches[chunk.worker];
    for (std::size_t i = chunk.begin; i < chunk.end;) {
      const std::size_t first = i;
      const Row row = pairs[first].a;
      scratch.spread.assign(a, row);
      scratch.sizes.clear();
      scratch.overlaps.clear();
      for (; i < chunk.end && pairs[i].a == row; ++i) {
        prefetch(i);
        const SetPlace& extent = extents[pairs[i].b];
        scratch.sizes.push_back(extent.size);
        scratch.overlaps.push_back(scratch.spread.overlap(how, b.tokens.subspan(extent.begin, extent.length),
                                                          b.values.subspan(extent.begin, extent.length)));
      }
      scratch.scores.resize(i - first);
      measure->similarities(set_size(how, a.values_of(row)), scratch.sizes, scratch.overlaps, scratch.scores);
      for (std::size_t j = 0; j < scratch.scores.size(); ++j) {
        // An empty set may have given 0 / 0.
        const bool alike = scratch.overlaps[j] > 0 && scratch.scores[j] > 0;
        const bool empty = on_columns && (a.length(row) == 0 || scratch.sizes[j] == 0);
        out[first + j] = alike ? static_cast<float>(scratch.scores[j]) : empty ? missing : 0;
      }
    }
    progress.advance(chunk.end - chunk.begin);
  });
}

}  // namespace shallowblocker
