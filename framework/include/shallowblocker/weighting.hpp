#pragma once

#include <cstdint>
#include <span>

#include "shallowblocker/plugin.hpp"
#include "shallowblocker/token_sets.hpp"

namespace shallowblocker {

struct TokenStatistics {
  std::uint64_t records = 0;                 ///< The number of records.
  std::uint64_t occurrences = 0;             ///< The number of tokens in all records, repeats included.
  std::span<const std::uint32_t> frequency;  ///< For each token, the number of records that hold it.
  std::uint64_t records_with_tokens = 0;     ///< The number of records that are not empty.
};

/// What a weighting is asked to weigh.
struct WeighingTask {
  /// Of a table, or on Spark of a partition of it: take every figure about the whole from the statistics.
  TokenCounts counts;
  Role role = Role::query;
  TokenStatistics both;     ///< Over both tables.
  TokenStatistics indexed;  ///< Over the indexed table alone. Only given to a weighting that is not symmetric.
};

/// Turns token counts into weights.
class Weighting : public Plugin {
 public:
  static constexpr Kind kind = Kind::weighting;

  /// False if a record's weights depend on its role, as in BM25.
  [[nodiscard]] virtual bool symmetric() const { return true; }

  /// Writes a finite weight above 0 for each entry of `task.counts`. Called once for a table, from one thread at a
  /// time: use parallel_for.
  virtual void weigh(const WeighingTask& task, std::span<float> weights) const = 0;
};

}  // namespace shallowblocker
