#include "records.hpp"

#include <atomic>
#include <bit>
#include <limits>

#include "shallowblocker/overlap.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/row_groups.hpp"
#include "shallowblocker/tokenizer.hpp"

namespace shallowblocker::ttrk {

Records::Records(JoinInput input)
    : input_(std::move(input)),
      how_(input_.measure->combine()),
      scaled_(how_ == Combine::product && input_.measure->scale_invariant()) {
  merge_identical_sets();
  choose_size_classes();
  give_slots();
  count_tokens();
}

void Records::merge_identical_sets() {
  const TokenSets& table = input_.records;
  Buffer<std::uint64_t> hashes(table.rows());
  sets_.resize(table.rows());
  parallel_for(table.rows(), 1024, [&](const Chunk& chunk) {
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      const auto tokens = table.tokens_of(row);
      const double size = set_size(how_, table.values_of(row));
      sets_[row] = {table.offsets[row], size, static_cast<std::uint32_t>(tokens.size()), row, 0, 0};
      // The size is needed anyway, and stands for the weights.
      const std::string_view bytes(reinterpret_cast<const char*>(tokens.data()), tokens.size_bytes());
      hashes[row] = tokens.empty() ? no_hash : (token_key(bytes) ^ std::bit_cast<std::uint64_t>(size)) | 1U;
    }
  });

  RowGroups groups = group_rows(hashes, [&](Row x, Row y) { return identical_sets(table, x, y); });
  for (SetId id = 0; id < groups.size(); ++id) {
    // A set's first row is never below its number, so nothing is overwritten before it is read.
    DistinctSet& set = sets_[id] = sets_[groups.rows(id).front()];
    set.row_count = static_cast<std::uint32_t>(groups.rows(id).size());
    set.other_rows = groups.offsets[id] + 1;
    postings_ += set.length;
    largest_size_ = std::max(largest_size_, scaled_size(set.size));
  }
  sets_.resize(groups.size());
  set_of_ = std::move(groups.group_of);
  rows_by_set_ = std::move(groups.members);
}

void Records::give_slots() {
  const std::span<const Token> queried = input_.queries.tokens;
  slot_of_.resize(input_.records.vocabulary_size, 0);
  parallel_for(queried.size(), 1U << 17U, [&](const Chunk& chunk) {
    for (const Token token : queried.subspan(chunk.begin, chunk.end - chunk.begin)) {
      // Looking first keeps threads from fighting over the frequent tokens' cache lines.
      if (const std::atomic_ref mark(slot_of_[token]); mark.load(std::memory_order_relaxed) == 0) {
        mark.store(1, std::memory_order_relaxed);
      }
    }
  });
  Slot last = 0;
  for (Slot& slot : slot_of_) {
    last += slot;
    slot *= last;
  }
  use_.resize(std::size_t{last} + 1);
}

void Records::count_tokens() {
  constexpr TokenUse unused{0, 0, 0, std::numeric_limits<float>::max()};
  // A part costs an array over the vocabulary, so it should hold at least that many postings.
  const std::size_t vocabulary = slots();
  const std::size_t parts = std::clamp<std::size_t>(postings_ / (vocabulary + 1), 1, worker_count());
  sets_in_part_ = std::max<std::size_t>(chunk_count(size(), parts * sets_in_run), 1) * sets_in_run;
  use_by_part_.resize(chunk_count(size(), sets_in_part_));
  parallel_for(size(), sets_in_part_, [&](const Chunk& chunk) {
    use_by_part_[chunk.index].resize(vocabulary, unused);
    TokenUse* uses = use_by_part_[chunk.index].data();
    const Slot* slot_of = slot_of_.data();
    for (const DistinctSet& set : std::span(sets_).subspan(chunk.begin, chunk.end - chunk.begin)) {
      const double factor = scale(set.size);
      const std::uint32_t may_be_plain = factor <= plain_scale_ ? 1 : 0;
      const float* next_weight = weights(set).data();
      for (const Token token : tokens(set)) {
        const float weight = *next_weight++;
        TokenUse& use = uses[slot_of[token]];
        // Masks in place of branches, which a token's first sighting would make unpredictable.
        const std::uint32_t not_lighter = weight >= use.lightest ? 1 : 0;
        const std::uint32_t not_heavier = weight <= use.lightest ? 1 : 0;
        use.sets += 1;
        use.plain_sets = (use.plain_sets & (0 - not_lighter)) + (not_heavier & may_be_plain);
        use.heaviest = std::max(use.heaviest, weight * static_cast<float>(factor));
        use.lightest = std::min(use.lightest, weight);
      }
    }
    uses[0] = unused;
  });
  parallel_for(vocabulary, 16384, [&](const Chunk& chunk) {
    for (std::size_t slot = chunk.begin; slot < chunk.end; ++slot) {
      TokenUse total = unused;
      for (const auto& part : use_by_part_) {
        total.sets += part[slot].sets;
        total.heaviest = std::max(total.heaviest, part[slot].heaviest);
        total.lightest = std::min(total.lightest, part[slot].lightest);
      }
      for (auto& part : use_by_part_) {
        part[slot].plain_sets = part[slot].lightest == total.lightest ? part[slot].plain_sets : 0;
        total.plain_sets += part[slot].plain_sets;
      }
      use_[slot] = total;
    }
  });
}

void Records::choose_size_classes() {
  class_sizes_ = {1};
  if (sets_.empty()) {
    return;
  }
  std::vector<double> sample;
  for (std::size_t id = 0; id < size(); id += size() / 1024 + 1) {
    sample.push_back(sets_[id].size);
  }
  std::ranges::sort(sample);
  if (scaled_) {
    plain_scale_ = 4 * scale(sample[sample.size() / 2]);
    return;
  }
  class_sizes_ = {std::ranges::min(sets_, {}, &DistinctSet::size).size};
  for (std::size_t i = 1; i < most_size_classes; ++i) {
    if (const double least = sample[i * sample.size() / most_size_classes]; least > class_sizes_.back()) {
      class_sizes_.push_back(least);
    }
  }
}

}  // namespace shallowblocker::ttrk
