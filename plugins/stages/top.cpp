#include <algorithm>
#include <vector>

#include "shallowblocker/stage.hpp"

namespace {

using namespace shallowblocker;

/// The earlier stages judge a pair by its rivals, so they get some even if only the best is wanted.
constexpr std::size_t least_drawn = 5;

class Top final : public Stage {
 public:
  static std::vector<Option> options() {
    return {Option::integer("n", "The most pairs for a record of A").range(1, 1e9)};
  }

  explicit Top(const Options& options) : count_(static_cast<std::size_t>(options["n"].as_integer())) {}

  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override { return {.queries_apart = true}; }

  void run(Candidates& pool) const override {
    if (!pool.k_is_given()) {
      pool.draw_for_each_of_a(static_cast<double>(std::min(std::max(count_, least_drawn), pool.rows(Side::b))));
    }
    const auto last_kept = [&](RecordPairs& record) {
      if (record.side != Side::a) {
        return;
      }
      std::vector<Hit> hits;
      hits.reserve(record.positions.size());
      for (const std::size_t i : record.positions) {
        hits.push_back({record.partner(i), record.batch.pair(i).score});
      }
      const auto last = hits.begin() + static_cast<std::ptrdiff_t>(std::min(count_, hits.size()) - 1);
      std::ranges::nth_element(hits, last, ranks_before);
      record.values[0] = last->row;
      record.values[1] = last->score;
    };
    const std::vector<RecordValue> last = pool.each_record(2, 0, last_kept).values;
    pool.each_pair([&](PairBatch& batch) {
      const auto is_kept_by = [&](Side end, std::size_t i) {
        const Pair& pair = batch.pair(i);
        const Hit worst{static_cast<Row>(batch.value(last[0], end, i)),
                        static_cast<float>(batch.value(last[1], end, i))};
        return !ranks_before(worst, {end == Side::a ? pair.b : pair.a, pair.score});
      };
      for (std::size_t i = 0; i < batch.size(); ++i) {
        if (!is_kept_by(Side::a, i) && !(pool.deduplicating() && is_kept_by(Side::b, i))) {
          batch.drop(i);
        }
      }
    });
  }

 private:
  std::size_t count_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Top, "top",
                      "Keeps the best pairs of each record of A; in one table, those among the best of either");
