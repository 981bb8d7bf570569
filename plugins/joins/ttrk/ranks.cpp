#include "ranks.hpp"

#include "shallowblocker/overlap.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::ttrk {
namespace {

/// The position in `query` of the first token that `record` has too, or the query's length.
std::size_t first_shared(std::span<const Token> query, std::span<const Token> record) {
  std::size_t i = 0;
  for (std::size_t j = 0; i < query.size() && j < record.size();) {
    if (query[i] == record[j]) {
      return i;
    }
    ++(query[i] < record[j] ? i : j);
  }
  return query.size();
}

}  // namespace

void RankFilter::assign(const Records& records, const PpsIndex& index, std::span<const Token> query,
                        std::uint64_t max_rank) {
  std::size_t whole = 0;
  for (; whole < query.size() && records.use(query[whole]).sets <= max_rank; ++whole) {
    max_rank -= records.use(query[whole]).sets;
  }
  whole_lists_ = query.first(whole);
  from_last_list_.clear();
  if (whole < query.size()) {
    for (const Posting& posting : index.list(query[whole]).first(max_rank)) {
      from_last_list_.push_back(posting.set);
    }
    std::ranges::sort(from_last_list_);
  }
}

bool RankFilter::contains(const Records& records, SetId id) const {
  return first_shared(whole_lists_, records.tokens(records[id])) < whole_lists_.size() ||
         std::ranges::binary_search(from_last_list_, id);
}

std::vector<Encounter> locate_pairs(const Records& records, const PpsIndex& index, std::span<const Pair> pairs) {
  const JoinInput& input = records.input();
  std::vector<Encounter> encounters(pairs.size());
  std::vector<SpreadSet> spreads(worker_count());
  parallel_for(pairs.size(), 64, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      const Pair& pair = pairs[i];
      const auto query = input.queries.tokens_of(pair.a);
      const std::size_t shared = first_shared(query, input.records.tokens_of(pair.b));
      encounters[i] = {{pair.b, 0}, unlimited};
      if (shared == query.size()) {
        continue;
      }
      const SetId id = records.set_of(pair.b);
      const auto list = index.list(query[shared]);
      auto rank = static_cast<std::uint64_t>(std::ranges::find(list, id, &Posting::set) - list.begin()) + 1;
      for (const Token token : query.first(shared)) {
        rank += records.use(token).sets;
      }
      const DistinctSet& set = records[id];
      spreads[chunk.worker].assign(input.queries, pair.a);
      const double overlap = spreads[chunk.worker].overlap(records.how(), records.tokens(set), records.weights(set));
      double score = 0;
      records.measure().similarities(set_size(records.how(), input.queries.values_of(pair.a)), {&set.size, 1},
                                     {&overlap, 1}, {&score, 1});
      encounters[i] = {{pair.b, static_cast<float>(score)}, rank};
    }
  });
  return encounters;
}

}  // namespace shallowblocker::ttrk
