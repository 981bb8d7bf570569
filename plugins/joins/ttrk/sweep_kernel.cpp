// With the first pass GCC keeps two copies of each vector of sums, which doubles the length of the inner loop. The
// second turns clear() into memset, which is slower at this size on AMD processors.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-tree-pre", "no-tree-loop-distribute-patterns")
#endif

#include "sweep_kernel.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "shallowblocker/prefetch.hpp"

// A single lane cannot hold the two bytes of a word, so the portable fallback is the emulated 128-bit target.
#define HWY_BROKEN_EMU128 0
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sweep_kernel.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace shallowblocker::ttrk::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Words = hn::CappedTag<std::uint16_t, 32>;
using Bytes = hn::Repartition<std::uint8_t, Words>;
using Vector = hn::Vec<Words>;

template <bool Capped>
HWY_INLINE void add_term(const std::uint16_t* column, Vector multiplier, Vector caps, Vector& low, Vector& high) {
  const Words d;
  Vector both = hn::Load(d, column);
  if constexpr (Capped) {
    both = hn::BitCast(d, hn::Min(hn::BitCast(Bytes(), both), hn::BitCast(Bytes(), caps)));
  }
  low = hn::Add(low, hn::MulHigh(hn::ShiftLeft<8>(both), multiplier));
  high = hn::Add(high, hn::MulHigh(both, multiplier));
}

/// Exchanges the bits of `y` under the mask with those of `x` that lie `Shift` higher.
template <int Shift>
HWY_INLINE void exchange_bits(std::uint16_t mask, Vector& x, Vector& y) {
  const Vector differing = hn::And(hn::Xor(hn::ShiftRight<Shift>(x), y), hn::Set(Words(), mask));
  x = hn::Xor(x, hn::ShiftLeft<Shift>(differing));
  y = hn::Xor(y, differing);
}

/// Looks up the low four bits of each byte, which gives two vectors of words.
template <bool First>
HWY_INLINE void look_up(Vector indices, hn::Vec<Bytes> low_table, hn::Vec<Bytes> high_table, std::uint16_t* out) {
  const Words d;
  const auto nibbles = hn::BitCast(Bytes(), hn::And(indices, hn::Set(d, 0x0f0f)));
  const auto low = hn::TableLookupBytes(low_table, nibbles);
  const auto high = hn::TableLookupBytes(high_table, nibbles);
  const Vector lower = hn::BitCast(d, hn::InterleaveLower(Bytes(), low, high));
  const Vector upper = hn::BitCast(d, hn::InterleaveUpper(Bytes(), low, high));
  hn::Store(First ? lower : hn::Add(lower, hn::Load(d, out)), d, out);
  hn::Store(First ? upper : hn::Add(upper, hn::Load(d, out + 32)), d, out + 32);
}

/// Adds a group's terms for a line of sets; the first group overwrites. Four exchanges transpose its four columns, so
/// that each half of a byte holds one set's bits.
template <bool First>
HWY_INLINE void add_group(const BitGroup& group, const std::uint8_t* line, std::size_t stride,
                          std::uint16_t* HWY_RESTRICT out) {
  const Bytes bytes;
  const auto low_table = hn::LoadDup128(bytes, group.low.data());
  const auto high_table = hn::LoadDup128(bytes, group.high.data());
  for (const std::uint32_t offset : group.offsets) {
    prefetch_line(line + stride + offset);
  }
  for (std::size_t at = 0; at < sets_in_line / 8; at += hn::Lanes(bytes)) {
    Vector v0 = hn::BitCast(Words(), hn::Load(bytes, line + group.offsets[0] + at));
    Vector v1 = hn::BitCast(Words(), hn::Load(bytes, line + group.offsets[1] + at));
    Vector v2 = hn::BitCast(Words(), hn::Load(bytes, line + group.offsets[2] + at));
    Vector v3 = hn::BitCast(Words(), hn::Load(bytes, line + group.offsets[3] + at));
    exchange_bits<1>(0x5555, v0, v1);
    exchange_bits<1>(0x5555, v2, v3);
    exchange_bits<2>(0x3333, v0, v2);
    exchange_bits<2>(0x3333, v1, v3);
    std::uint16_t* sums = out + at / 2;
    look_up<First>(v0, low_table, high_table, sums);
    look_up<First>(v1, low_table, high_table, sums + 64);
    look_up<First>(v2, low_table, high_table, sums + 128);
    look_up<First>(v3, low_table, high_table, sums + 192);
    look_up<First>(hn::ShiftRight<4>(v0), low_table, high_table, sums + 256);
    look_up<First>(hn::ShiftRight<4>(v1), low_table, high_table, sums + 320);
    look_up<First>(hn::ShiftRight<4>(v2), low_table, high_table, sums + 384);
    look_up<First>(hn::ShiftRight<4>(v3), low_table, high_table, sums + 448);
  }
}

HWY_INLINE void sum_bits(const WindowPass& pass, std::size_t first, std::uint16_t* out) {
  const std::uint8_t* line = pass.bits + first / sets_in_line * pass.line_stride;
  add_group<true>(pass.bit_groups.front(), line, pass.line_stride, out);
  for (const BitGroup& group : pass.bit_groups.subspan(1)) {
    add_group<false>(group, line, pass.line_stride, out);
  }
}

/// What the lists and the bit columns add.
template <bool Bits>
HWY_INLINE Vector start_sums(const std::uint16_t* listed, const std::uint16_t* bits, const std::uint16_t* scales,
                             std::size_t at) {
  const Words d;
  if constexpr (Bits) {
    return hn::Add(hn::Load(d, listed + at), hn::MulHigh(hn::Load(d, bits + at), hn::Load(d, scales + at)));
  }
  return hn::Load(d, listed + at);
}

/// The inner loop. Keeps eight vectors of sums in registers while it adds every byte column, then calls
/// `use(place, four vectors)` for each half of the block.
template <bool Capped, bool Bits, typename Use>
HWY_INLINE void for_sums(const WindowPass& pass, Use& use) {
  const Words d;
  const std::size_t n = hn::Lanes(d);
  const WindowPass local = pass;  // Stores to the sums could otherwise change it.
  const std::uint16_t* block = local.columns;
  HWY_ALIGN std::array<std::uint16_t, sets_in_line> bit_sums;
  for (std::size_t first = 0; first < local.sums.size(); first += sets_in_block, block += local.block_stride) {
    if (Bits && first % sets_in_line == 0) {
      sum_bits(local, first, bit_sums.data());
    }
    for (std::size_t word = 0; word < words_in_block; word += 4 * n) {
      const std::uint16_t* bits = bit_sums.data() + first % sets_in_line + word;
      const std::uint16_t* scales = local.scales + first + word;
      const std::uint16_t* sums = local.sums.data() + first + word;
      Vector low0 = start_sums<Bits>(sums, bits, scales, 0);
      Vector low1 = start_sums<Bits>(sums, bits, scales, n);
      Vector low2 = start_sums<Bits>(sums, bits, scales, 2 * n);
      Vector low3 = start_sums<Bits>(sums, bits, scales, 3 * n);
      Vector high0 = start_sums<Bits>(sums, bits, scales, words_in_block);
      Vector high1 = start_sums<Bits>(sums, bits, scales, words_in_block + n);
      Vector high2 = start_sums<Bits>(sums, bits, scales, words_in_block + 2 * n);
      Vector high3 = start_sums<Bits>(sums, bits, scales, words_in_block + 3 * n);
      for (const ColumnTerm& term : local.terms) {
        const std::uint16_t* column = block + term.offset + word;
        for (std::size_t line_start = 0; line_start < 4 * n; line_start += 32) {
          prefetch_line(column + local.block_stride + line_start);
        }
        const Vector multiplier = hn::Set(d, term.multiplier);
        const Vector caps = hn::Set(d, term.caps);
        add_term<Capped>(column, multiplier, caps, low0, high0);
        add_term<Capped>(column + n, multiplier, caps, low1, high1);
        add_term<Capped>(column + 2 * n, multiplier, caps, low2, high2);
        add_term<Capped>(column + 3 * n, multiplier, caps, low3, high3);
      }
      use(first + word, low0, low1, low2, low3);
      use(first + word + words_in_block, high0, high1, high2, high3);
    }
  }
}

template <typename Use>
HWY_INLINE void for_sums(const WindowPass& pass, Use& use) {
  if (pass.bit_groups.empty()) {
    pass.capped ? for_sums<true, false>(pass, use) : for_sums<false, false>(pass, use);
  } else {
    pass.capped ? for_sums<true, true>(pass, use) : for_sums<false, true>(pass, use);
  }
}

HWY_INLINE Vector highest(Vector v0, Vector v1, Vector v2, Vector v3) {
  return hn::Max(hn::Max(v0, v1), hn::Max(v2, v3));
}

HWY_INLINE void store_four(std::uint16_t* out, Vector v0, Vector v1, Vector v2, Vector v3) {
  const Words d;
  const std::size_t n = hn::Lanes(d);
  hn::Store(v0, d, out);
  hn::Store(v1, d, out + n);
  hn::Store(v2, d, out + 2 * n);
  hn::Store(v3, d, out + 3 * n);
}

HWY_INLINE bool any_reaches(Vector sums, Vector cutoff) { return !hn::AllTrue(Words(), hn::Lt(sums, cutoff)); }

HWY_INLINE std::uint64_t reaching(Vector sums, Vector cutoff) {
  std::uint64_t bits = 0;
  hn::StoreMaskBits(Words(), hn::Not(hn::Lt(sums, cutoff)), reinterpret_cast<std::uint8_t*>(&bits));
  return bits;
}

/// Writes out the places among four vectors from `place` on whose bounds reach the cutoff, each with its sum.
template <typename Bounds>
HWY_INLINE Survivor* write_survivors(const std::uint16_t* sums, std::size_t place, const Bounds& bounds, Vector cutoff,
                                     Survivor* out) {
  const std::size_t n = hn::Lanes(Words());
  for (std::size_t first = place; first < place + 4 * n; first += 64) {
    std::uint64_t bits = 0;
    for (std::size_t at = 0; at < std::min<std::size_t>(4 * n, 64); at += n) {
      bits |= reaching(bounds(first + at), cutoff) << at;
    }
    for (; bits != 0; bits &= bits - 1) {
      const std::size_t at = first + static_cast<std::size_t>(std::countr_zero(bits));
      *out++ = {static_cast<std::uint16_t>(at), sums[at]};
    }
  }
  return out;
}

/// Sums that are their own bounds.
struct Complete {
  const std::uint16_t* sums;
  const std::uint16_t* ridges;

  HWY_INLINE Vector operator()(std::size_t place) const { return hn::Load(Words(), sums + place); }
  [[nodiscard]] HWY_INLINE Vector highest_of_four(std::size_t place) const {
    return hn::Load(Words(), ridges + place / 4);
  }
};

/// Sums that still lack their columns.
struct Screened {
  const std::uint16_t* sums;
  const std::uint16_t* masses;
  std::uint16_t multiplier;

  HWY_INLINE Vector operator()(std::size_t place) const {
    const Words d;
    return hn::SaturatedAdd(hn::Load(d, sums + place),
                            hn::MulHigh(hn::Load(d, masses + place), hn::Set(d, multiplier)));
  }
  [[nodiscard]] HWY_INLINE Vector highest_of_four(std::size_t place) const {
    const std::size_t n = hn::Lanes(Words());
    return highest((*this)(place), (*this)(place + n), (*this)(place + 2 * n), (*this)(place + 3 * n));
  }
};

/// Writes out the places whose bounds reach their cutoffs, and returns their number. Past `most` it may stop early.
template <typename Bounds>
HWY_INLINE std::size_t scan(const Bounds bounds, std::size_t size, Cutoffs cutoffs, std::size_t most, Survivor* out) {
  const Words d;
  const std::size_t step = 4 * hn::Lanes(d);
  Survivor* next = out;
  for (std::size_t first = 0; first < size && next <= out + most; first += 64 * step) {
    // A branch on each step would be mispredicted at each survivor.
    std::uint64_t reached = 0;
    for (std::size_t half = std::min(first + 64 * step, size); half > first;) {
      half -= words_in_block;
      const Vector cutoff = hn::Set(d, cutoffs.at(half));
      for (std::size_t end = words_in_block; end > 0; end -= step) {
        reached = 2 * reached + (any_reaches(bounds.highest_of_four(half + end - step), cutoff) ? 1 : 0);
      }
    }
    for (; reached != 0 && next <= out + most; reached &= reached - 1) {
      const std::size_t place = first + step * static_cast<std::size_t>(std::countr_zero(reached));
      next = write_survivors(bounds.sums, place, bounds, hn::Set(d, cutoffs.at(place)), next);
    }
  }
  return static_cast<std::size_t>(next - out);
}

struct StoreSums {
  std::uint16_t* sums;
  std::uint16_t* ridges;
  std::uint16_t* peaks;

  HWY_INLINE void operator()(std::size_t place, Vector v0, Vector v1, Vector v2, Vector v3) const {
    const Words d;
    const std::size_t n = hn::Lanes(d);
    store_four(sums + place, v0, v1, v2, v3);
    hn::Store(highest(v0, v1, v2, v3), d, ridges + place / 4);
    std::uint16_t* peak = peaks + place % words_in_block;
    store_four(peak, hn::Max(v0, hn::Load(d, peak)), hn::Max(v1, hn::Load(d, peak + n)),
               hn::Max(v2, hn::Load(d, peak + 2 * n)), hn::Max(v3, hn::Load(d, peak + 3 * n)));
  }
};

struct CollectSurvivors {
  std::uint16_t* sums;
  Cutoffs cutoffs;
  Survivor* out;

  HWY_INLINE void operator()(std::size_t place, Vector v0, Vector v1, Vector v2, Vector v3) {
    const Words d;
    const Vector cutoff = hn::Set(d, cutoffs.at(place));
    if (HWY_UNLIKELY(any_reaches(highest(v0, v1, v2, v3), cutoff))) {
      store_four(sums + place, v0, v1, v2, v3);
      out = write_survivors(sums, place, Complete{sums, nullptr}, cutoff, out);
    }
    store_four(sums + place, hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d));
  }
};

std::uint16_t add_columns(const WindowPass& pass, std::size_t count, std::uint16_t* ridges) {
  const Words d;
  HWY_ALIGN std::array<std::uint16_t, words_in_block> peaks{};
  StoreSums store{pass.sums.data(), ridges, peaks.data()};
  for_sums(pass, store);

  std::uint16_t level = 0;
  for (std::uint16_t bit = 0x8000; bit != 0; bit >>= 1U) {
    const auto trial = static_cast<std::uint16_t>(level | bit);
    std::size_t below = 0;
    for (std::size_t i = 0; i < peaks.size(); i += hn::Lanes(d)) {
      below += hn::CountTrue(d, hn::Lt(hn::Load(d, peaks.data() + i), hn::Set(d, trial)));
    }
    level = peaks.size() - below >= count ? trial : level;
  }
  return level;
}

std::size_t collect_stored(std::span<const std::uint16_t> sums, const std::uint16_t* ridges, Cutoffs cutoffs,
                           Survivor* out) {
  return scan(Complete{sums.data(), ridges}, sums.size(), cutoffs, sums.size(), out);
}

std::size_t screen(const WindowPass& pass, Cutoffs cutoffs, std::size_t most, Survivor* out) {
  return scan(Screened{pass.sums.data(), pass.masses, pass.mass_multiplier}, pass.sums.size(), cutoffs, most, out);
}

std::size_t collect_survivors(const WindowPass& pass, Cutoffs cutoffs, Survivor* out) {
  CollectSurvivors collect{pass.sums.data(), cutoffs, out};
  for_sums(pass, collect);
  return static_cast<std::size_t>(collect.out - out);
}

void clear(std::span<std::uint16_t> sums) {
  const Vector zero = hn::Zero(Words());
  for (std::size_t place = 0; place < sums.size(); place += 4 * hn::Lanes(Words())) {
    store_four(sums.data() + place, zero, zero, zero, zero);
  }
}

}  // namespace shallowblocker::ttrk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace shallowblocker::ttrk {

HWY_EXPORT(add_columns);
HWY_EXPORT(collect_stored);
HWY_EXPORT(screen);
HWY_EXPORT(collect_survivors);
HWY_EXPORT(clear);

std::uint16_t add_columns(const WindowPass& pass, std::size_t count, std::uint16_t* ridges) {
  return HWY_DYNAMIC_DISPATCH(add_columns)(pass, count, ridges);
}

std::size_t collect_stored(std::span<const std::uint16_t> sums, const std::uint16_t* ridges, Cutoffs cutoffs,
                           Survivor* out) {
  return HWY_DYNAMIC_DISPATCH(collect_stored)(sums, ridges, cutoffs, out);
}

std::size_t screen(const WindowPass& pass, Cutoffs cutoffs, std::size_t most, Survivor* out) {
  return HWY_DYNAMIC_DISPATCH(screen)(pass, cutoffs, most, out);
}

std::size_t collect_survivors(const WindowPass& pass, Cutoffs cutoffs, Survivor* out) {
  return HWY_DYNAMIC_DISPATCH(collect_survivors)(pass, cutoffs, out);
}

void clear(std::span<std::uint16_t> sums) { HWY_DYNAMIC_DISPATCH(clear)(sums); }

}  // namespace shallowblocker::ttrk
#endif
