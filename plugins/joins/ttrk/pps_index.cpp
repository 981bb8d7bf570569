#include "pps_index.hpp"

#include <bit>
#include <stdexcept>
#include <thread>

#include "query.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::ttrk {
namespace {

/// Calls `post(slot, posting)` for the indexed tokens of each set in the chunk that have enough suffix.
template <typename Post>
void for_postings(const Records& records, const Chunk& chunk, double min_similarity, Post post) {
  for (auto id = static_cast<SetId>(chunk.begin); id < chunk.end; ++id) {
    if (id % sets_in_run == 0) {
      check_cancelled();
    }
    const DistinctSet& set = records[id];
    if (set.length >= 1U << 27U) {
      throw std::length_error("a record holds more than 134,217,727 distinct tokens");
    }
    const double size = records.scaled_size(set.size);
    const double least = min_similarity > 0
                             ? records.measure().least_record_suffix(size, min_similarity * (1 - slack)) * (1 - slack)
                             : 0;
    const double size_scale = size / set.size;
    const std::uint8_t size_class = records.size_class(set);
    const auto tokens = records.tokens(set);
    const auto weights = records.weights(set);
    double sum = 0;
    for (std::uint32_t j = set.length; j-- > 0;) {
      sum += combined(records.how(), weights[j], weights[j]);
      if (const double suffix = sum * size_scale; suffix >= least && records.slot(tokens[j]) != 0) {
        post(records.slot(tokens[j]), Posting{id, j << 5U | size_class, static_cast<float>(suffix),
                                              static_cast<float>(std::max(size - suffix, 0.0))});
      }
    }
  }
}

/// Positive floats order as their bits do. The set makes the order total.
template <typename Key>
void sort_by(std::span<Posting> postings, Key key) {
  const auto bits = [&](const Posting& posting) {
    return std::uint64_t{std::bit_cast<std::uint32_t>(key(posting))} << 32U | posting.set;
  };
  std::sort(postings.begin(), postings.end(), [&](const Posting& x, const Posting& y) { return bits(x) < bits(y); });
}

}  // namespace

PpsIndex::PpsIndex(const Records& records, Filters filters, double min_similarity)
    : filters_(filters),
      min_similarity_(min_similarity),
      slot_of_(records.slot_of_tokens()),
      lists_(records.slots()),
      sketches_(make_sketches(records)) {
  // For each part and slot: first the number of postings, then where the next one goes.
  std::vector<Buffer<std::uint64_t>> next(records.use_by_part().size());
  parallel_for(records.size(), records.sets_in_part(), [&](const Chunk& chunk) {
    Buffer<std::uint64_t>& counts = next[chunk.index];
    counts.resize(lists_.size(), 0);
    if (min_similarity > 0) {
      for_postings(records, chunk, min_similarity, [&](Slot slot, const Posting& /*posting*/) { ++counts[slot]; });
    } else {
      std::ranges::transform(records.use_by_part()[chunk.index], counts.begin(), &Records::TokenUse::sets);
    }
  });
  std::uint64_t end = 0;
  for (std::size_t slot = 0; slot < lists_.size(); ++slot) {
    const std::uint64_t begin = end;
    for (auto& part : next) {
      end += std::exchange(part[slot], end);
    }
    lists_[slot] = {
        begin, static_cast<std::uint32_t>(end - begin), 0, {0, 0}, end == begin ? State::ordered : State::unordered};
  }
  postings_.resize(end);
  parallel_for(records.size(), records.sets_in_part(), [&](const Chunk& chunk) {
    for_postings(records, chunk, min_similarity,
                 [&, places = next[chunk.index].data()](Slot slot, const Posting& posting) {
                   postings_[places[slot]++] = posting;
                 });
  });
}

void PpsIndex::order(Slot slot) const {
  const List& list = lists_[slot];
  const std::atomic_ref state(list.state);
  if (State expected = State::unordered; !state.compare_exchange_strong(expected, State::ordering)) {
    // The other thread only sorts one list. With GCC 12's library, wait() can miss its notification and never return.
    while (state.load(std::memory_order_acquire) != State::ordered) {
      std::this_thread::yield();
    }
    return;
  }
  const auto postings = std::span(postings_).subspan(list.begin, list.length);
  if (filters_ == Filters::pps) {
    double sum = 0;  // In set order, whatever the number of parts.
    for (const Posting& posting : postings) {
      sum += posting.prefix;
    }
    const double mean = sum / list.length;
    list.split =
        static_cast<std::uint32_t>(std::partition(postings.begin(), postings.end(),
                                                  [&](const Posting& posting) { return posting.prefix < mean; }) -
                                   postings.begin());
    const std::array parts = {postings.first(list.split), postings.subspan(list.split)};
    for (std::size_t i = 0; i < parts.size(); ++i) {
      sort_by(parts[i], [](const Posting& posting) { return posting.suffix; });
      list.least_prefix[i] = parts[i].empty() ? 0 : std::ranges::min(parts[i], {}, &Posting::prefix).prefix;
    }
  } else if (filters_ == Filters::size) {
    sort_by(postings, [](const Posting& posting) { return posting.prefix + posting.suffix; });
  }
  state.store(State::ordered, std::memory_order_release);
}

}  // namespace shallowblocker::ttrk
