// Takes the best pair whose records are both free, again and again. A pair that is the best of both its records would
// be taken sooner or later, so each round takes all of those at once.

#include <algorithm>
#include <utility>

#include "scoring/keep_from.hpp"
#include "shallowblocker/evidence.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/stage.hpp"

namespace {

using namespace shallowblocker;

/// Equal scores go by a hash, since by row a group of copies would need a round for each pair.
auto rank_of(const Pair& pair, bool by_score) {
  return std::pair(by_score ? pair.score : 0, mix_bits(std::uint64_t{pair.a} << 32U | pair.b));
}

/// So would a chain of pairs whose scores rise. What is left after this many rounds goes by the hash alone.
constexpr int rounds_by_score = 64;

/// Lower than a half, since a record's probability is split between partners that are equally good.
constexpr double least_probability = 0.25;

class OneToOne final : public Stage {
 public:
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads_if_written = {"probability"}};
  }

  void run(Candidates& pool) const override {
    if (pool.read<Probabilities>("probability") && !pool.facts().min_score && !pool.recall_target()) {
      scoring::keep_from(pool, least_probability);
    }
    // A record's confirmed match comes before any other. The stage `answers` puts those pairs back.
    if (const Answers& answers = *pool.facts().answers; !answers.empty()) {
      pool.each_pair([&](PairBatch& batch) {
        for (std::size_t i = 0; i < batch.size(); ++i) {
          if (answers.has_matched_record(batch.pair(i))) {
            batch.drop(i);
          }
        }
      });
    }
    for (int round = 0; drop_rivals(pool, round < rounds_by_score); ++round) {
      pool.forget_values();
    }
  }

 private:
  /// Returns whether any record had more than one pair.
  static bool drop_rivals(Candidates& pool, bool by_score) {
    const auto [best, crowded] = pool.each_record(1, 1, [&](RecordPairs& record) {
      const auto rank = [&](std::size_t i) { return rank_of(record.batch.pair(i), by_score); };
      record.values[0] = record.partner(std::ranges::max(record.positions, {}, rank));
      record.totals[0] += record.positions.size() > 1 ? 1 : 0;
    });
    if (crowded[0] == 0) {
      return false;
    }
    const auto is_taken = [partner = best[0]](const PairBatch& batch, std::size_t i) {
      return batch.value(partner, Side::a, i) == batch.pair(i).b && batch.value(partner, Side::b, i) == batch.pair(i).a;
    };
    const auto find_taken = [&](RecordPairs& record) {
      const auto takes = [&](std::size_t i) { return is_taken(record.batch, i); };
      record.values[0] = std::ranges::any_of(record.positions, takes) ? 1 : 0;
    };
    pool.each_pair([&, taken = pool.each_record(1, 0, find_taken).values[0]](PairBatch& batch) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        if (batch.value(taken, Side::a, i) + batch.value(taken, Side::b, i) > 0 && !is_taken(batch, i)) {
          batch.drop(i);
        }
      }
    });
    return true;
  }
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(
    OneToOne, "one-to-one",
    "Keeps each record in at most one pair, taking the best pairs first and leaving out unlikely ones");
