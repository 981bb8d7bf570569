#include <algorithm>
#include <numeric>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/weighting.hpp"

namespace {

using namespace shallowblocker;

/// Weights whose dot product is Lucene's BM25 score: the query has its counts, and the indexed record all the rest.
class Bm25 final : public Weighting {
 public:
  static std::vector<Option> options() {
    return {
        Option::number("k1", "How slowly a repeated token stops adding weight").range(0, 1000).by_default("1.2"),
        Option::number("b", "How much a long record's weights are lowered").range(0, 1).by_default("0.75"),
    };
  }

  explicit Bm25(const Options& options) : k1_(options["k1"].as_number()), b_(options["b"].as_number()) {}

  [[nodiscard]] bool symmetric() const override { return false; }

  void weigh(const WeighingTask& task, std::span<float> weights) const override {
    const TokenCounts& counts = task.counts;
    if (task.role == Role::query) {
      std::copy(counts.values.begin(), counts.values.end(), weights.begin());
      return;
    }
    // As in Lucene, an empty record is no document.
    const auto documents = static_cast<double>(task.indexed.records_with_tokens);
    const auto frequency = task.indexed.frequency;
    Buffer<double> rarity(frequency.size());
    parallel_for(frequency.size(), 16384, [&](const Chunk& chunk) {
      for (std::size_t token = chunk.begin; token < chunk.end; ++token) {
        rarity[token] = portable_log(1 + (documents - frequency[token] + 0.5) / (frequency[token] + 0.5));
      }
    });
    parallel_for(counts.rows(), 2048, [&](const Chunk& chunk) {
      for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
        if (counts.length(row) == 0) {
          continue;
        }
        const auto length = std::accumulate(counts.values_of(row).begin(), counts.values_of(row).end(), std::size_t{0});
        const double relative = static_cast<double>(length) * documents / static_cast<double>(task.indexed.occurrences);
        const double damping = k1_ * (1 - b_ + b_ * relative);
        for (std::uint64_t i = counts.offsets[row]; i < counts.offsets[row + 1]; ++i) {
          weights[i] = static_cast<float>(rarity[counts.tokens[i]] * counts.values[i] / (counts.values[i] + damping));
        }
      }
    });
  }

 private:
  double k1_;
  double b_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Bm25, "bm25", "Lucene's BM25, counted over the indexed table; use it with the measure dot");
