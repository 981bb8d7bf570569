#include "views/tokens/sort_tokens.hpp"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "views/tokens/sort_tokens.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace shallowblocker::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Numbers = hn::CappedTag<std::int32_t, 16>;
constexpr std::size_t vectors_in_a_record = 14;

std::size_t most_placed() { return vectors_in_a_record * hn::Lanes(Numbers()); }

void place_by_counting(std::span<Token> tokens) {
  const Numbers tag;
  const std::size_t lanes = hn::Lanes(tag);
  const std::size_t count = tokens.size();
  HWY_ALIGN std::array<std::int32_t, (vectors_in_a_record + 2) * hn::MaxLanes(tag)> given;
  HWY_ALIGN std::array<std::int32_t, given.size()> below;
  for (std::size_t i = 0; i < count; ++i) {
    given[i] = static_cast<std::int32_t>(tokens[i]);
    tokens[i] = 0;
  }
  hn::StoreU(hn::Zero(tag), tag, &given[count]);
  hn::StoreU(hn::Zero(tag), tag, &given[count + lanes]);
  for (std::size_t first = 0; first < count; first += 2 * lanes) {
    const auto own0 = hn::Load(tag, &given[first]);
    const auto own1 = hn::Load(tag, &given[first + lanes]);
    auto below0 = hn::Zero(tag);
    auto below1 = hn::Zero(tag);
    for (std::size_t i = 0; i < count; ++i) {
      // A token is below 2³¹, so the difference's sign says which is lower.
      const auto other = hn::Set(tag, given[i]);
      below0 = hn::Sub(below0, hn::ShiftRight<31>(hn::Sub(other, own0)));
      below1 = hn::Sub(below1, hn::ShiftRight<31>(hn::Sub(other, own1)));
    }
    hn::Store(below0, tag, &below[first]);
    hn::Store(below1, tag, &below[first + lanes]);
  }
  for (std::size_t i = 0; i < count; ++i) {
    tokens[below[i]] = static_cast<Token>(given[i]);
  }
  // Repeats all went to their first place.
  Token highest = 0;
  for (Token& token : tokens) {
    token = highest = std::max(highest, token);
  }
}

}  // namespace shallowblocker::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace shallowblocker {

HWY_EXPORT(most_placed);
HWY_EXPORT(place_by_counting);

std::size_t few_tokens() { return HWY_DYNAMIC_DISPATCH(most_placed)(); }

void sort_few_tokens(std::span<Token> tokens) { HWY_DYNAMIC_DISPATCH(place_by_counting)(tokens); }

}  // namespace shallowblocker
#endif
