#include "selection.hpp"

#include <algorithm>

namespace shallowblocker::scoring {
namespace {

/// Each record's best partner. Of equal pairs the first is best, so identical records all choose the same partner and
/// end up connected.
class BestPartners {
 public:
  explicit BestPartners(Candidates& pool)
      : partner_(pool.each_record(1, 0, choose).values[0]),
        smaller_(pool.rows(Side::a) <= pool.rows(Side::b) ? Side::a : Side::b),
        deduplicating_(pool.deduplicating()) {}

  [[nodiscard]] bool of_either(const PairBatch& batch, std::size_t i) const {
    batch.fetch_ahead(partner_, i);
    return is_best_of(Side::a, batch, i) || is_best_of(Side::b, batch, i);
  }
  [[nodiscard]] bool of_smaller_table(const PairBatch& batch, std::size_t i) const {
    return deduplicating_ ? of_either(batch, i) : is_best_of(smaller_, batch, i);
  }

 private:
  static void choose(RecordPairs& record) {
    const auto score = [&](std::size_t i) { return record.batch.pair(i).score; };
    record.values[0] = record.partner(std::ranges::max(record.positions, {}, score));
  }

  [[nodiscard]] bool is_best_of(Side end, const PairBatch& batch, std::size_t i) const {
    return batch.value(partner_, end, i) == (end == Side::a ? batch.pair(i).b : batch.pair(i).a);
  }

  RecordValue partner_;
  Side smaller_;
  bool deduplicating_;
};

/// In the feature that marks the pairs to be kept first.
constexpr float for_smaller_table = 2;
constexpr float for_larger_table = 1;

}  // namespace

bool select(Candidates& pool, std::size_t pairs, std::size_t budget, BestPartner best_partner) {
  if (pairs <= budget) {
    return false;
  }
  if (best_partner == BestPartner::none) {
    pool.keep_best(budget);
    return true;
  }
  const BestPartners best(pool);
  const Feature claim = pool.feature("best_partner");
  pool.each_pair([&](PairBatch& batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      batch[claim][i] = !best.of_either(batch, i)         ? 0
                        : best.of_smaller_table(batch, i) ? for_smaller_table
                                                          : for_larger_table;
    }
  });
  pool.forget_values();
  const auto counts = pool.sum(2, [&](const PairBatch& batch, std::span<std::int64_t> totals) {
    totals[0] += std::ranges::count(batch[claim], for_smaller_table);
    totals[1] += std::ranges::count(batch[claim], for_larger_table);
  });
  auto spared = static_cast<std::size_t>(counts[0] + counts[1]);
  if (counts[1] > 0 && spared > (best_partner == BestPartner::all ? budget : budget / 2)) {
    spared = static_cast<std::size_t>(counts[0]);
    pool.each_pair([&](PairBatch& batch) { std::ranges::replace(batch[claim], for_larger_table, 0.0F); });
  }
  if (spared <= budget) {
    pool.keep_best(budget - spared, claim);
  } else {
    pool.keep_best(budget);
  }
  pool.forget(claim);
  return true;
}

}  // namespace shallowblocker::scoring
