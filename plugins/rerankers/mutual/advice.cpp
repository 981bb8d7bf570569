#include "advice.hpp"

#include <fmt/format.h>

#include <cmath>

#include "record_ends.hpp"

namespace shallowblocker::mutual {
namespace {

constexpr double close = 0.5;

}  // namespace

void advise_on_budget(Workspace& workspace, std::span<const Pair> pairs, double width, const Evidence& evidence) {
  if (pairs.size() <= workspace.budget()) {
    return;
  }
  Buffer<std::uint8_t> is_close(pairs.size());
  parallel_for(pairs.size(), 65536, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      is_close[i] = evidence.similarity(i) >= close ? 1 : 0;
    }
  });

  const std::size_t first_of_b = workspace.deduplicating() ? 0 : workspace.rows(Side::a);
  Buffer<std::uint32_t> partners(first_of_b + workspace.rows(Side::b), 0);
  for_record_ends(pairs, first_of_b, partners.size(),
                  [&](std::size_t record, std::size_t i) { partners[record] += is_close[i]; });
  // Two views that agree give a record half of the pool's width. If it has that many close partners, the pool has
  // probably left out more, so its pairs count twice.
  double wanted = 0;
  for (const std::uint32_t count : partners) {
    wanted += count * (count >= width / 2 ? 1 : 0.5);
  }
  const double k = wanted / static_cast<double>(workspace.smaller_rows());
  workspace.record("close_pairs_per_record", k);
  if (k > 1.1 * workspace.k() && k > 1) {
    const double suggested = std::ceil(1.5 * k);
    workspace.record("suggested_k", suggested);
    workspace.warn(
        fmt::format("k = {} looks too small for this data, which has about {:.1f} closely alike pairs a record, so "
                    "true matches are probably being cut; try -k {}",
                    workspace.k(), k, suggested));
  }
}

}  // namespace shallowblocker::mutual
