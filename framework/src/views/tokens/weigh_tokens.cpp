#include <limits>
#include <stdexcept>

#include "shallowblocker/parallel.hpp"
#include "views/tokens/counted_tokens.hpp"

namespace shallowblocker {
namespace {

TokenStatistics view_of(const CountedTokens::Statistics& statistics) {
  return {statistics.records, statistics.occurrences, statistics.frequency, statistics.records_with_tokens};
}

}  // namespace

TokenSets weigh_tokens(const CountedTokens& tokens, std::size_t table, const Weighting& weighting, Role role) {
  const TokenCounts& counts = tokens.counts[table];
  WeighingTask task{counts, role, view_of(tokens.all), {}};
  if (!weighting.symmetric()) {
    task.indexed = view_of(tokens.statistics[role == Role::index ? table : tokens.counts.size() - 1 - table]);
  }

  struct Arrays {
    std::shared_ptr<const void> counts;
    Buffer<float> weights;
  };
  const auto arrays = std::make_shared<Arrays>();
  arrays->counts = counts.owner;
  arrays->weights.resize(counts.tokens.size());
  const std::span<float> weights = arrays->weights;
  weighting.weigh(task, weights);

  parallel_for(weights.size(), std::size_t{1} << 18U, [&](const Chunk& chunk) {
    unsigned faults = 0;
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      faults += weights[i] > 0 ? 0 : 1;
      faults += weights[i] <= std::numeric_limits<float>::max() ? 0 : 1;
    }
    if (faults > 0) {
      throw std::logic_error("a weighting must give weights that are finite and above 0");
    }
  });
  return {counts.offsets, counts.tokens, weights, counts.vocabulary_size, arrays};
}

}  // namespace shallowblocker
