#include <vector>

#include "shallowblocker/pair_scorer.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/stage.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker {

void view_similarities(Workspace& workspace, const View& view, std::span<const Pair> pairs, std::span<float> out) {
  view_similarities(workspace, view, Direction::ab, pairs, out);
}

void view_similarities(Workspace& workspace, const View& view, Direction direction, std::span<const Pair> pairs,
                       std::span<float> out) {
  const TokenSets a = workspace.token_sets(view.tokenization, view.weighting, query_side(direction), Role::query);
  const TokenSets b = workspace.token_sets(view.tokenization, view.weighting, index_side(direction), Role::index);
  const PairScorer scorer(a, b, workspace.plugin<Measure>(view.measure));
  const bool on_columns = view.tokenization.is_on_columns();
  std::vector<PairScorer::Scratch> scratches(worker_count());
  Progress progress = workspace.progress("Comparing pairs", pairs.size());
  parallel_for(pairs.size(), 4096, [&](const Chunk& chunk) {
    const std::size_t count = chunk.end - chunk.begin;
    scorer.score(pairs.subspan(chunk.begin, count), scratches[chunk.worker], out.subspan(chunk.begin, count));
    for (std::size_t i = chunk.begin; on_columns && i < chunk.end; ++i) {
      out[i] = a.length(pairs[i].a) == 0 || scorer.length_of_b(pairs[i].b) == 0 ? missing : out[i];
    }
    progress.advance(chunk.end - chunk.begin);
  });
}

}  // namespace shallowblocker
