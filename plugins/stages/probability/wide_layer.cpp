#include "wide_layer.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wide_layer.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace shallowblocker::probability::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void add_weighted(std::span<const float> inputs, const std::array<float, wide_layer>* weights, float* sums) {
  const hn::CappedTag<float, wide_layer / 4> tag;
  const std::size_t lanes = hn::Lanes(tag);
  for (std::size_t first = 0; first < wide_layer; first += 4 * lanes) {
    const auto part = [&](const float* units, std::size_t number)
                          HWY_ATTR { return hn::LoadU(tag, units + first + number * lanes); };
    auto sum0 = part(sums, 0);
    auto sum1 = part(sums, 1);
    auto sum2 = part(sums, 2);
    auto sum3 = part(sums, 3);
    for (std::size_t input = 0; input < inputs.size(); ++input) {
      const auto value = hn::Set(tag, inputs[input]);
      sum0 = hn::Add(sum0, hn::Mul(value, part(weights[input].data(), 0)));
      sum1 = hn::Add(sum1, hn::Mul(value, part(weights[input].data(), 1)));
      sum2 = hn::Add(sum2, hn::Mul(value, part(weights[input].data(), 2)));
      sum3 = hn::Add(sum3, hn::Mul(value, part(weights[input].data(), 3)));
    }
    hn::StoreU(sum0, tag, sums + first);
    hn::StoreU(sum1, tag, sums + first + lanes);
    hn::StoreU(sum2, tag, sums + first + 2 * lanes);
    hn::StoreU(sum3, tag, sums + first + 3 * lanes);
  }
}

}  // namespace shallowblocker::probability::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace shallowblocker::probability {

HWY_EXPORT(add_weighted);

void add_to_wide_layer(std::span<const float> inputs, const std::array<float, wide_layer>* weights,
                       std::array<float, wide_layer>& sums) {
  HWY_DYNAMIC_DISPATCH(add_weighted)(inputs, weights, sums.data());
}

}  // namespace shallowblocker::probability
#endif
