#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "execution/executor.hpp"
#include "shallowblocker/lists_by_key.hpp"

namespace shallowblocker {

/// A run of *records*, which are A's rows and then B's.
struct RecordRange {
  std::size_t first_of_b;  ///< The record that is B's row 0: 0 in deduplication.
  std::size_t begin;
  std::size_t end;
};

/// Candidate pairs in memory, with one array for each thing that they carry, and the threaded passes over them.
class PairStore {
 public:
  /// One RecordValue. By row, `of_a` holds all records and `of_b` is empty.
  struct Values {
    Buffer<double> of_a;
    Buffer<double> of_b;
    std::optional<std::size_t> first_of_b;  ///< Set if they are by row.
  };

  Pairs pairs;
  std::vector<std::optional<Buffer<float>>> features;
  std::vector<Values> values;

  PairStore() = default;
  explicit PairStore(Pairs given) : pairs(std::move(given)) {}

  void reshape(const Shape& shape);
  void each_pair(const PairPass& pass);
  /// One batch of all pairs, which the pass may change.
  void all_pairs(const PairPass& pass);
  [[nodiscard]] Totals sum(std::size_t totals, Merge merge, const SumPass& pass);
  template <typename Result>
  [[nodiscard]] Result study(Workspace& workspace, const std::function<Result(Workspace&, const PairBatch&)>& pass) {
    const Pointers to = pointers();
    return pass(workspace, batch(to, 0, pairs.size()));
  }
  /// Takes in those of `added` that are not here. Both are sorted by (a, b), and there may be no record values.
  /// With `into`, the scores of all of them go to that feature, and the new pairs score 0.
  void absorb(const Pairs& added, std::optional<Feature> into);

  struct RecordOutput {
    std::vector<Buffer<double>> values;  ///< For each value, by record from the start of the range.
    Totals totals;
  };
  /// The pairs must be sorted by (a, b), and hold all those of the records in `range`.
  [[nodiscard]] RecordOutput each_record(const RecordRange& range, std::size_t value_count, std::size_t totals,
                                         const RecordPass& pass);

 private:
  /// The arrays as a PairBatch points to them.
  struct Pointers {
    std::vector<float*> features;
    std::vector<PairBatch::Ends> values;
  };
  /// The positions of the pairs in which each record of a range is `b`.
  struct SecondEnds {
    std::size_t begin = 0;
    ListsByKey<std::uint32_t> positions = {};
  };

  [[nodiscard]] Pointers pointers();
  [[nodiscard]] PairBatch batch(const Pointers& to, std::size_t begin, std::size_t end);
  void remove_dropped();
  void find_second_ends(const RecordRange& range);

  SecondEnds second_ends_;  ///< Kept from one pass to the next, until pairs are dropped.
};

}  // namespace shallowblocker
