#include <algorithm>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/weighting.hpp"

namespace {

using namespace shallowblocker;

class Binary final : public Weighting {
 public:
  void weigh(const WeighingTask& /*task*/, std::span<float> weights) const override {
    parallel_for(weights.size(), std::size_t{1} << 19U, [&](const Chunk& chunk) {
      std::ranges::fill(weights.subspan(chunk.begin, chunk.end - chunk.begin), 1.0F);
    });
  }
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Binary, "binary", "Every distinct token weighs 1");
