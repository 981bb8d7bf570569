#include <shallowblocker/parallel.hpp>
#include <shallowblocker/reproducible.hpp>
#include <shallowblocker/weighting.hpp>

using namespace shallowblocker;

// Every field of the task counts in the weights, so one that has moved changes the scores.
class Rarity final : public Weighting {
 public:
  [[nodiscard]] bool symmetric() const override { return false; }

  void weigh(const WeighingTask& task, std::span<float> weights) const override {
    const TokenStatistics& whole = task.role == Role::query ? task.both : task.indexed;
    const double length = static_cast<double>(whole.occurrences) / static_cast<double>(whole.records_with_tokens);
    parallel_for(weights.size(), 100, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const double rarity = static_cast<double>(whole.records) / (1 + whole.frequency[task.counts.tokens[i]]);
        weights[i] = static_cast<float>(portable_log(1 + rarity) * portable_exp(task.counts.values[i] / length));
      }
    });
  }
};

SHALLOWBLOCKER_PLUGIN(Rarity, "released", "Rare tokens weigh more");
