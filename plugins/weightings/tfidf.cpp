#include <array>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/weighting.hpp"

namespace {

using namespace shallowblocker;

class TfIdf final : public Weighting {
 public:
  static std::vector<Option> options() {
    return {
        Option::choice("tf", {"log", "raw"}, "How a token's count in a record weighs: as ln(1 + count), or as it is")
            .by_default("log")};
  }

  explicit TfIdf(const Options& options) : raw_(options["tf"].as_text() == "raw") {
    for (std::size_t count = 0; count < small_counts_.size(); ++count) {
      small_counts_[count] = count_weight(static_cast<double>(count));
    }
  }

  void weigh(const WeighingTask& task, std::span<float> weights) const override {
    const auto frequency = task.both.frequency;
    Buffer<float> rarity(frequency.size());
    parallel_for(frequency.size(), 16384, [&](const Chunk& chunk) {
      for (std::size_t token = chunk.begin; token < chunk.end; ++token) {
        const bool repeated = token > chunk.begin && frequency[token] == frequency[token - 1];
        rarity[token] =
            repeated ? rarity[token - 1] : log_of_1_plus(static_cast<double>(task.both.records) / frequency[token]);
      }
    });

    parallel_for(weights.size(), std::size_t{1} << 19U, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const std::uint16_t count = task.counts.values[i];
        weights[i] =
            (count < small_counts_.size() ? small_counts_[count] : count_weight(count)) * rarity[task.counts.tokens[i]];
      }
    });
  }

 private:
  static float log_of_1_plus(double x) { return static_cast<float>(portable_log(1 + x)); }
  [[nodiscard]] float count_weight(double count) const {
    return raw_ ? static_cast<float>(count) : log_of_1_plus(count);
  }

  bool raw_;
  std::array<float, 64> small_counts_{};
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(TfIdf, "tfidf", "ln(1 + count) times ln(1 + records / records with the token), over both tables");
