#include "parts/distinct_sets.hpp"

#include <bit>
#include <utility>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::baselines {
namespace {

std::uint64_t hash_of(const TokenSets& sets, Row row) {
  std::uint64_t hash = 0;
  for (std::uint64_t i = sets.offsets[row]; i < sets.offsets[row + 1]; ++i) {
    const std::uint64_t weight = sets.values.empty() ? 0 : std::bit_cast<std::uint32_t>(sets.values[i]);
    hash += mix_bits((weight << 32U | sets.tokens[i]) + 1);
  }
  return sets.length(row) == 0 ? no_hash : hash | 1U;
}

}  // namespace

DistinctSets::DistinctSets(TokenSets sets) : sets_(std::move(sets)) {
  Buffer<std::uint64_t> hashes(sets_.rows());
  parallel_for(hashes.size(), 4096, [&](const Chunk& chunk) {
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      hashes[row] = hash_of(sets_, row);
    }
  });
  groups_ = group_rows(hashes, [&](Row x, Row y) { return identical_sets(sets_, x, y); });
}

}  // namespace shallowblocker::baselines
