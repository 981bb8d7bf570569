#include "advice.hpp"

#include <fmt/format.h>

#include <cmath>

namespace shallowblocker::mutual {

void advise_on_budget(Candidates& pool, const Evidence& evidence) {
  if (evidence.pairs() <= pool.budget()) {
    return;
  }
  const double k = evidence.close_pairs() / static_cast<double>(pool.smaller_rows());
  pool.record("close_pairs_per_record", k);
  if (k > 1.1 * pool.k() && k > 1) {
    const double suggested = std::ceil(1.5 * k);
    pool.record("suggested_k", suggested);
    pool.warn(
        fmt::format("k = {} looks too small for this data, which has about {:.1f} closely alike pairs a record, so "
                    "true matches are probably being cut; try -k {}",
                    pool.k(), k, suggested));
  }
}

}  // namespace shallowblocker::mutual
