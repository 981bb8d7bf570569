#include "sweep_index.hpp"

#include <bit>
#include <numeric>

#include "shallowblocker/parallel.hpp"

namespace shallowblocker::ttrk {
namespace {

/// Where one part writes a token.
struct TokenCursor {
  std::uint64_t next;  ///< In the lists.
  std::uint32_t column;
  float steps_per_weight;
  float plain_weight;  ///< 0 without a bit column.
  bool has_bytes;
};

void place_sets(const Records& records, SweepIndex& index) {
  index.sets.resize(records.size());
  index.classes.resize(chunk_count(records.size(), sets_in_block) * 2, 0);
  std::iota(index.sets.begin(), index.sets.end(), SetId{0});
  if (records.class_sizes().size() == 1) {
    return;
  }
  parallel_for(records.size(), sets_in_run, [&](const Chunk& chunk) {
    std::array<std::uint8_t, sets_in_run> classes{};
    std::array<std::size_t, most_size_classes + 1> next{chunk.begin};
    for (std::size_t id = chunk.begin; id < chunk.end; ++id) {
      classes[id - chunk.begin] = records.size_class(records[static_cast<SetId>(id)]);
      ++next[classes[id - chunk.begin] + 1];
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (std::size_t id = chunk.begin; id < chunk.end; ++id) {
      index.sets[next[classes[id - chunk.begin]]++] = static_cast<SetId>(id);
    }
    for (std::size_t place = chunk.begin; place < chunk.end; place += words_in_block) {
      index.classes[place / words_in_block] = classes[index.sets[place] - chunk.begin];
    }
  });
}

Buffer<TokenCursor> targets_for(const Records& records, const SweepIndex& index, std::size_t part) {
  Buffer<TokenCursor> targets(index.starts.size());
  for (Slot slot = 0; slot < targets.size(); ++slot) {
    const Records::TokenUse use = records.use_of_slot(slot);
    const SweepIndex::Start start = index.starts[slot];
    targets[slot] = {start.list, start.column, use.sets == 0 ? 0 : 255 / use.heaviest,
                     start.layout == Layout::bits ? use.lightest : 0, start.layout == Layout::bytes};
    for (const auto& earlier : records.use_by_part().first(part)) {
      targets[slot].next += list_length(start.layout, earlier[slot]);
    }
  }
  return targets;
}

void fill_part(const Records& records, SweepIndex& index, const Chunk& part) {
  Buffer<TokenCursor> target_storage = targets_for(records, index, part.index);
  // Locals, since a store of a byte could otherwise change any member.
  TokenCursor* const targets = target_storage.data();
  ListEntry* const entries = index.entries.data();
  const Slot* const slot_of = records.slot_of_tokens().data();
  for (std::size_t place = part.begin; place < part.end; ++place) {
    std::uint8_t* line = index.bits.data() + place / sets_in_line * index.line_stride;
    std::uint16_t* block = index.columns.data() + place / sets_in_block * index.block_stride;
    if (place % sets_in_line == 0) {
      check_cancelled();
      std::fill_n(line, index.line_stride, 0);
    }
    if (place % sets_in_block == 0) {
      std::fill_n(block, index.block_stride, 0);
    }
    const DistinctSet& set = records[index.sets[place]];
    const double scale = records.scale(set.size);
    index.scales[place] = static_cast<std::uint16_t>(std::min(scale / records.plain_scale() * 65536 + 1, 65535.0));
    const bool may_be_plain = scale <= records.plain_scale();
    const BitPlace bit(place);
    const std::size_t in_block = byte_place(place);
    double squares = 0;
    const float* next_weight = records.weights(set).data();
    for (const Token token : records.tokens(set)) {
      const float weight = *next_weight++;
      const Slot slot = slot_of[token];
      if (slot == 0) {
        continue;
      }
      TokenCursor& target = targets[slot];
      if (weight == target.plain_weight && may_be_plain) {
        line[target.column + bit.byte] |= static_cast<std::uint8_t>(bit.mask());
        squares += double{weight} * weight;
        continue;
      }
      const std::uint8_t byte = SweepIndex::steps(weight * static_cast<float>(scale), target.steps_per_weight);
      if (target.has_bytes) {
        reinterpret_cast<std::uint8_t*>(block + target.column)[in_block] = byte;
        squares += double{weight} * weight;
      } else {
        entries[target.next++] = {static_cast<std::uint32_t>(place), byte};
      }
    }
    index.masses[place] =
        static_cast<std::uint16_t>(std::min(std::sqrt(squares) * scale / index.mass_step + 1, 65535.0));
  }
}

}  // namespace

SweepIndex::SweepIndex(const Records& records)
    : mass_step(std::sqrt(records.largest_size()) / 65000), starts(records.slots()) {
  static_assert(std::endian::native == std::endian::little);
  place_sets(records, *this);

  std::uint64_t list_entries = 0;
  for (Slot slot = 0; slot < starts.size(); ++slot) {
    const Records::TokenUse use = records.use_of_slot(slot);
    const Layout layout = layout_of(records, use);
    starts[slot] = {list_entries, layout == Layout::bits ? line_stride : block_stride, layout};
    list_entries += list_length(layout, use) + 1;
    line_stride += layout == Layout::bits ? std::uint32_t{sets_in_line / 8} : 0;
    block_stride += layout == Layout::bytes ? std::uint32_t{words_in_block} : 0;
  }
  const std::size_t blocks = chunk_count(records.size(), sets_in_block);
  scales.resize(blocks * sets_in_block, 0);
  masses.resize(scales.size(), 0);
  bits.resize(line_stride * chunk_count(records.size(), sets_in_line));
  columns.resize(block_stride * blocks);
  entries.resize(list_entries);
  for (Slot slot = 0; slot < starts.size(); ++slot) {
    entries[(slot + 1 < starts.size() ? starts[slot + 1].list : list_entries) - 1] = {end_of_list, 0};
  }
  // The sums should stay in the first-level cache, and the window's busier columns in the second. A table of a few
  // windows gains more from being one, since each list is then opened once and the first threshold is the last.
  const std::size_t bytes_per_set = line_stride / sets_in_line + block_stride / words_in_block;
  window = std::clamp(std::bit_floor((std::size_t{4} << 20U) / (bytes_per_set + 1)), sets_in_run, usual_window);
  if (records.size() <= 4 * usual_window && records.size() * bytes_per_set <= std::size_t{2} << 20U) {
    window = 4 * usual_window;
  }

  parallel_for(records.size(), records.sets_in_part(), [&](const Chunk& part) { fill_part(records, *this, part); });
}

}  // namespace shallowblocker::ttrk
