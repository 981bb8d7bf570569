#include "shallowblocker/row_groups.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <numeric>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"

namespace shallowblocker {
namespace {

constexpr Row no_leader = std::numeric_limits<Row>::max();

/// For each row, the member of its group that was the first to reach a hash table. Which one that is depends on the
/// threads, but all members agree on it, since a slot never changes once it is taken.
Buffer<Row> find_leaders(std::span<const std::uint64_t> hashes, const std::function<bool(Row, Row)>& identical) {
  Buffer<Row> slots(std::bit_ceil(2 * hashes.size() + 2));
  parallel_for(slots.size(), 1U << 19U,
               [&](const Chunk& chunk) { std::fill(slots.data() + chunk.begin, slots.data() + chunk.end, no_leader); });
  const auto shift = 64 - static_cast<unsigned>(std::countr_zero(slots.size()));
  const auto home = [&](std::size_t row) { return hashes[row] * 0x9e3779b97f4a7c15U >> shift; };

  const auto leader_of = [&](Row row) {
    for (std::size_t at = home(row);; at = (at + 1) & (slots.size() - 1)) {
      const std::atomic_ref slot(slots[at]);
      Row held = slot.load(std::memory_order_relaxed);
      if (held == no_leader && slot.compare_exchange_strong(held, row, std::memory_order_relaxed)) {
        return row;
      }
      if (hashes[held] == hashes[row] && identical(held, row)) {
        return held;
      }
    }
  };
  Buffer<Row> leaders(hashes.size());
  parallel_for(hashes.size(), 1U << 13U, [&](const Chunk& chunk) {
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      prefetch_line(&slots[home(std::min(row + 16, chunk.end - 1))]);
      leaders[row] = hashes[row] == no_hash ? no_leader : leader_of(static_cast<Row>(row));
    }
  });
  return leaders;
}

}  // namespace

RowGroups group_rows(std::span<const std::uint64_t> hashes, const std::function<bool(Row, Row)>& identical) {
  Buffer<Row> leaders = find_leaders(hashes, identical);
  RowGroups groups;
  groups.group_of.resize(hashes.size(), no_group);
  groups.offsets.reserve(hashes.size() + 1);
  for (std::size_t row = 0; row < hashes.size(); ++row) {
    if (leaders[row] == no_leader) {
      continue;
    }
    Group& group = groups.group_of[leaders[row]];
    if (group == no_group) {
      group = static_cast<Group>(groups.offsets.size());
      groups.offsets.push_back(0);
    }
    ++groups.offsets[group];
    groups.group_of[row] = group;
  }

  // The counts become the groups' ends, and filling from the back turns those into their starts.
  groups.offsets.push_back(0);
  std::partial_sum(groups.offsets.begin(), groups.offsets.end(), groups.offsets.begin());
  groups.members = std::move(leaders);
  groups.members.resize(groups.offsets.back());
  for (std::size_t row = hashes.size(); row-- > 0;) {
    if (const Group group = groups.group_of[row]; group != no_group) {
      groups.members[--groups.offsets[group]] = static_cast<Row>(row);
    }
  }
  return groups;
}

}  // namespace shallowblocker
