#include "shallowblocker/overlap.hpp"

#include <bit>

#include "shallowblocker/pair_scorer.hpp"
#include "shallowblocker/prefetch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "views/tokens/overlap.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace shallowblocker::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

#undef SHALLOWBLOCKER_WHOLE_VECTORS
#define SHALLOWBLOCKER_WHOLE_VECTORS (!HWY_MEM_OPS_MIGHT_FAULT && HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2)

// Vectors only find the shared tokens, which are few; one that passes a filter by chance adds 0. The sum stays in
// token order, and so is the same everywhere.
HWY_INLINE double add_shared(Combine how, std::uint64_t shared, const Token* tokens, const float* weights,
                             const SpreadSet& spread, double sum) {
  for (; shared != 0; shared &= shared - 1) {
    const int i = std::countr_zero(shared);
    sum += combined(how, spread.weight(tokens[i]), weights[i]);
  }
  return sum;
}

#if SHALLOWBLOCKER_WHOLE_VECTORS
using Tokens = hn::ScalableTag<std::uint32_t>;
constexpr std::size_t lanes = hn::MaxLanes(Tokens());

HWY_INLINE std::uint64_t bits_of(hn::Mask<Tokens> mask) {
  std::uint64_t bits = 0;
  hn::StoreMaskBits(Tokens(), mask, reinterpret_cast<std::uint8_t*>(&bits));
  return bits;
}

/// Whether each word has the bit that the low five bits of `numbers` name, in its lowest.
HWY_INLINE hn::Vec<Tokens> bit_at(hn::Vec<Tokens> words, hn::Vec<Tokens> numbers) {
  return hn::Shr(words, hn::And(numbers, hn::Set(Tokens(), 31)));
}

/// Adds up the tokens for which `passes` has the lowest bit set, `Vectors` at a time. It loads the aligned vectors that
/// they lie in and ignores the rest of those: any other load, even a masked one, also waits for the next cache line.
template <std::size_t Vectors, typename Passes>
HWY_INLINE double add_passing(Combine how, std::span<const Token> tokens, const float* weights, const SpreadSet& spread,
                              double sum, const Passes& passes) {
  const auto address = reinterpret_cast<std::uintptr_t>(tokens.data());
  const std::size_t lead = address / sizeof(Token) % lanes;
  const auto* const aligned = reinterpret_cast<const Token*>(address - lead * sizeof(Token));
  const std::size_t end = tokens.empty() ? 0 : lead + tokens.size();
  for (std::size_t first = 0; first < end; first += Vectors * lanes) {
    std::uint64_t shared = 0;
    for (std::size_t at = 0; at < Vectors * lanes; at += lanes) {
      // Past the end the last one is read again, which costs less than a branch.
      const auto some = hn::Load(Tokens(), aligned + std::min(first + at, (end - 1) / lanes * lanes));
      shared |= bits_of(hn::TestBit(passes(some), hn::Set(Tokens(), 1))) << at;
    }
    shared &= ~std::uint64_t{0} >> (64 - std::min<std::size_t>(end - first, 64));
    const std::size_t skipped = first == 0 ? lead : 0;
    const std::size_t start = first + skipped - lead;
    sum = add_shared(how, shared >> skipped, tokens.data() + start, weights + start, spread, sum);
  }
  return sum;
}

struct InLargeFilter {
  const std::uint32_t* words;

  HWY_INLINE hn::Vec<Tokens> operator()(hn::Vec<Tokens> tokens) const {
    const auto places = hn::And(hn::ShiftRight<5>(tokens), hn::Set(Tokens(), SpreadSet::filter_words - 1));
    return bit_at(hn::GatherIndex(Tokens(), words, hn::BitCast(hn::RebindToSigned<Tokens>(), places)), tokens);
  }
};

/// A short set's filter fits one vector, and needs no gather. A token sets two bits of one word.
struct InSmallFilter {
  static constexpr std::size_t most_tokens = 4 * lanes;

  HWY_INLINE void assign(std::span<const Token> tokens) {
    words.fill(0);
    for (const Token token : tokens) {
      words[token % lanes] |= 1U << (token >> 4U) % 32 | 1U << (token >> 9U) % 32;
    }
  }

  HWY_INLINE hn::Vec<Tokens> operator()(hn::Vec<Tokens> tokens) const {
    const auto places = hn::IndicesFromVec(Tokens(), hn::And(tokens, hn::Set(Tokens(), lanes - 1)));
    const auto own = hn::TableLookupLanes(hn::Load(Tokens(), words.data()), places);
    return hn::And(bit_at(own, hn::ShiftRight<4>(tokens)), bit_at(own, hn::ShiftRight<9>(tokens)));
  }

  HWY_ALIGN std::array<std::uint32_t, lanes> words;
};

double add_overlap(Combine how, const std::uint32_t* filter, const SpreadSet& spread, std::span<const Token> tokens,
                   const float* weights, double sum) {
  return add_passing<2>(how, tokens, weights, spread, sum, InLargeFilter{filter});
}
#else
double add_overlap(Combine how, const std::uint32_t* filter, const SpreadSet& spread, std::span<const Token> tokens,
                   const float* weights, double sum) {
  for (std::size_t first = 0; first < tokens.size(); first += 64) {
    std::uint64_t shared = 0;
    for (std::size_t i = 0; i < std::min<std::size_t>(tokens.size() - first, 64); ++i) {
      const Token token = tokens[first + i];
      shared |= std::uint64_t{(filter[token / 32 % SpreadSet::filter_words] >> (token % 32)) & 1U} << i;
    }
    sum = add_shared(how, shared, tokens.data() + first, weights + first, spread, sum);
  }
  return sum;
}
#endif

HWY_INLINE void fetch_entries(const TokenSets& sets, const Comparison& comparison) {
  const std::size_t last = std::clamp(comparison.length, 1U, 128U) - 1;
  const auto fetch = [&](std::size_t at) {
    prefetch_line(sets.tokens.data() + comparison.begin + at);
    prefetch_line(sets.values.data() + comparison.begin + at);
  };
  fetch(0);
  fetch(std::min<std::size_t>(last, 16));
  for (std::size_t at = 32; at < last; at += 16) {
    fetch(at);
  }
  fetch(last);
}

void overlaps_of_batch(Combine how, const TokenSets& rows, const TokenSets& others,
                       std::span<const Comparison> comparisons, SpreadSet& spread, double* out) {
  constexpr std::size_t ahead = 12;
  for (const Comparison& first : comparisons.first(std::min(ahead, comparisons.size()))) {
    fetch_entries(others, first);
  }
#if SHALLOWBLOCKER_WHOLE_VECTORS
  InSmallFilter small{};
  bool is_short = false;
#endif
  for (std::size_t i = 0; i < comparisons.size(); ++i) {
    fetch_entries(others, comparisons[std::min(i + ahead, comparisons.size() - 1)]);
    const Comparison& each = comparisons[i];
    const bool is_new = i == 0 || each.row != comparisons[i - 1].row;
    if (is_new) {
      spread.assign(rows, each.row);
    }
    const std::span<const Token> tokens = others.tokens.subspan(each.begin, each.length);
    const std::span<const float> weights = others.values.subspan(each.begin, each.length);
#if SHALLOWBLOCKER_WHOLE_VECTORS
    if (is_new) {
      is_short = rows.length(each.row) <= InSmallFilter::most_tokens;
      small.assign(is_short ? rows.tokens_of(each.row) : std::span<const Token>());
    }
    if (is_short) {
      out[i] = add_passing < lanes == 16 ? 3 : 4 > (how, tokens, weights.data(), spread, 0, small);
      continue;
    }
#endif
    out[i] = spread.overlap(how, tokens, weights);
  }
}

}  // namespace shallowblocker::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace shallowblocker {

HWY_EXPORT(add_overlap);
HWY_EXPORT(overlaps_of_batch);

double SpreadSet::overlap(Combine how, std::span<const Token> tokens, std::span<const float> weights,
                          double sum) const {
  return HWY_DYNAMIC_DISPATCH(add_overlap)(how, filter_.data(), *this, tokens, weights.data(), sum);
}

void find_overlaps(Combine how, const TokenSets& rows, const TokenSets& others, std::span<const Comparison> comparisons,
                   SpreadSet& scratch, std::span<double> overlaps) {
  HWY_DYNAMIC_DISPATCH(overlaps_of_batch)(how, rows, others, comparisons, scratch, overlaps.data());
}

}  // namespace shallowblocker
#endif
