#include "shallowblocker/vectors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tables/cosines.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace shallowblocker::HWY_NAMESPACE {

// The compiler vectorises these sums for each instruction set. None exceeds the product of the vectors' lengths; they
// are unsigned so that even a made-up vector cannot overflow them.
void cosines_of(const std::int16_t* vector, std::size_t width, const std::int16_t* others, std::span<float> out) {
  constexpr auto scale = static_cast<float>(1 / (RecordVectors::unit * RecordVectors::unit));
  const auto finished = [](std::uint32_t sum) {
    return HWY_MIN(static_cast<float>(static_cast<std::int32_t>(sum)) * scale, 1.0F);
  };
  const auto product = [](std::int32_t x, std::int32_t y) { return static_cast<std::uint32_t>(x * y); };
  std::size_t i = 0;
  for (; i + 4 <= out.size(); i += 4, others += 4 * width) {
    std::uint32_t first = 0;
    std::uint32_t second = 0;
    std::uint32_t third = 0;
    std::uint32_t fourth = 0;
    for (std::size_t j = 0; j < width; ++j) {
      first += product(vector[j], others[j]);
      second += product(vector[j], others[width + j]);
      third += product(vector[j], others[2 * width + j]);
      fourth += product(vector[j], others[3 * width + j]);
    }
    out[i] = finished(first);
    out[i + 1] = finished(second);
    out[i + 2] = finished(third);
    out[i + 3] = finished(fourth);
  }
  for (; i < out.size(); ++i, others += width) {
    std::uint32_t sum = 0;
    for (std::size_t j = 0; j < width; ++j) {
      sum += product(vector[j], others[j]);
    }
    out[i] = finished(sum);
  }
}

}  // namespace shallowblocker::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace shallowblocker {

HWY_EXPORT(cosines_of);

void RecordVectors::cosines(std::span<const std::int16_t> vector, std::span<const std::int16_t> others,
                            std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(cosines_of)(vector.data(), vector.size(), others.data(), out);
}

}  // namespace shallowblocker
#endif
