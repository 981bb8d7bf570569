#include "shallowblocker/pair_scorer.hpp"

#include <utility>

#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"

namespace shallowblocker {

PairScorer::PairScorer(TokenSets a, TokenSets b, std::shared_ptr<const Measure> measure)
    : a_(std::move(a)), b_(std::move(b)), measure_(std::move(measure)), places_(b_.rows()) {
  constexpr std::uint64_t most_entries = (std::uint64_t{1} << 38U) - 1;
  constexpr std::uint64_t most_in_a_record = (std::uint64_t{1} << 26U) - 1;
  const Combine how = measure_->combine();
  parallel_for(b_.rows(), 4096, [&](const Chunk& chunk) {
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      if (b_.offsets[row] > most_entries || b_.length(row) > most_in_a_record) {
        throw InputError("a record has more than 67 million different tokens, or a table more than 274 billion in all");
      }
      places_[row] = {b_.offsets[row] & most_entries, b_.length(row) & most_in_a_record,
                      set_size(how, b_.values_of(row))};
    }
  });
}

void PairScorer::score(std::span<const Pair> pairs, Scratch& scratch, std::span<float> out) const {
  constexpr std::size_t ahead = 48;
  const std::size_t count = pairs.size();
  scratch.comparisons.resize(count);
  scratch.sizes.resize(count);
  scratch.overlaps.resize(count);
  scratch.scores.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    prefetch_line(&places_[pairs[std::min(i + ahead, count - 1)].b]);
    const Place place = places_[pairs[i].b];
    scratch.comparisons[i] = {place.begin, static_cast<std::uint32_t>(place.length), pairs[i].a};
    scratch.sizes[i] = place.size;
  }
  const Combine how = measure_->combine();
  find_overlaps(how, a_, b_, scratch.comparisons, scratch.spread, scratch.overlaps);
  for (std::size_t first = 0, end = 0; first < count; first = end) {
    while (end < count && pairs[end].a == pairs[first].a) {
      ++end;
    }
    const auto own = [&](std::vector<double>& all) { return std::span(all).subspan(first, end - first); };
    measure_->similarities(set_size(how, a_.values_of(pairs[first].a)), own(scratch.sizes), own(scratch.overlaps),
                           own(scratch.scores));
  }
  for (std::size_t i = 0; i < count; ++i) {
    // An empty set may have given 0 / 0.
    out[i] = scratch.overlaps[i] > 0 && scratch.scores[i] > 0 ? static_cast<float>(scratch.scores[i]) : 0;
  }
}

}  // namespace shallowblocker
