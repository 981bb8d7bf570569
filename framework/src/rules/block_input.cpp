#include "rules/block_input.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker {
namespace {

/// A copy of some token sets, whose tokens are yet to be numbered anew.
struct CopiedSets {
  Buffer<std::uint64_t> offsets{0};
  Buffer<Token> tokens;
  Buffer<float> weights;
  std::vector<std::size_t> first_of_group;
  std::vector<Row> by_group;

  CopiedSets(const TokenSets& sets, const RuleBlock::Members& members, std::size_t groups)
      : first_of_group(groups + 2), by_group(members.rows.size()) {
    for (std::size_t i = 0; i < members.rows.size(); ++i) {
      offsets.push_back(offsets.back() + sets.length(members.rows[i]));
      ++first_of_group[members.groups[i] + 2];
    }
    std::partial_sum(first_of_group.begin(), first_of_group.end(), first_of_group.begin());
    for (Row i = 0; i < by_group.size(); ++i) {
      by_group[first_of_group[members.groups[i] + 1]++] = i;
    }
    tokens.resize(offsets.back());
    weights.resize(offsets.back());
    parallel_for(members.rows.size(), 4096, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        std::ranges::copy(sets.tokens_of(members.rows[i]), tokens.data() + offsets[i]);
        std::ranges::copy(sets.values_of(members.rows[i]), weights.data() + offsets[i]);
      }
    });
  }

  void each_token(std::size_t group, const auto& visit) {
    for (std::size_t i = first_of_group[group]; i < first_of_group[group + 1]; ++i) {
      std::for_each(tokens.data() + offsets[by_group[i]], tokens.data() + offsets[by_group[i] + 1], visit);
    }
  }
};

}  // namespace

// An index has arrays over the vocabulary and looks at every query, so that pays only for a large block.
bool BlockInputs::keeps_queries(const RuleBlock& block) const {
  return block.groups == 1 && !block.same_rows &&
         2 * (block.queries.rows.size() + block.records.rows.size()) >=
             whole_.queries.rows() + (whole_.self_join ? 0 : whole_.records.rows());
}

JoinInput BlockInputs::of(const RuleBlock& block) {
  if (keeps_queries(block)) {
    const auto copy = std::make_shared<CopiedSets>(whole_.records, block.records, 1);
    return {whole_.queries,
            {copy->offsets, copy->tokens, copy->weights, whole_.records.vocabulary_size, copy},
            whole_.measure,
            false,
            whole_.whole};
  }
  const bool one_copy = block.same_rows && whole_.queries.values.data() == whole_.records.values.data();
  const auto queries = std::make_shared<CopiedSets>(whole_.queries, block.queries, block.groups);
  const auto records = one_copy ? queries : std::make_shared<CopiedSets>(whole_.records, block.records, block.groups);
  // `first` is called for a token's first entry in a group, and `each` for all.
  const auto each_group = [&](const auto& first, const auto& each) {
    for (std::size_t group = 0; group < block.groups; ++group) {
      ++visits_;
      for (CopiedSets* sets : {queries.get(), records.get()}) {
        sets->each_token(group, [&](Token& token) {
          if (Slot& slot = slots_[token]; std::exchange(slot.visit, visits_) != visits_) {
            first(token, slot, group);
          }
          each(token, sets == queries.get());
        });
        if (one_copy) {
          break;
        }
      }
    }
  };

  std::vector<Token> used;
  each_group(
      [&](Token token, Slot& slot, std::size_t /*group*/) { used.insert(used.end(), slot.next++ == 0 ? 1 : 0, token); },
      [](Token /*token*/, bool /*of_query*/) {});
  std::ranges::sort(used);
  Token count = 0;
  for (const Token token : used) {
    count += std::exchange(slots_[token].next, count);
  }
  keys_.resize(count);
  in_all_.assign(count, 0);
  in_queries_.assign(count, 0);
  each_group(
      [&](Token token, Slot& slot, std::size_t group) {
        slot.in_group = slot.next++;
        keys_[slot.in_group] = mix_bits(whole_.whole.keys[token]) + group;
      },
      [&](Token& token, bool of_query) {
        token = slots_[token].in_group;
        in_all_[token] += of_query || !block.same_rows ? 1 : 0;
        in_queries_[token] += of_query ? 1 : 0;
      });
  for (const Token token : used) {
    slots_[token].next = 0;
  }

  const auto sets_of = [count](const std::shared_ptr<CopiedSets>& copy) {
    return TokenSets{copy->offsets, copy->tokens, copy->weights, count, copy};
  };
  return {sets_of(queries), sets_of(records), whole_.measure, block.same_rows,
          WholeTokens{keys_, in_all_, in_queries_, block.same_rows,
                      block.queries.rows.size() + (block.same_rows ? 0 : block.records.rows.size())}};
}

}  // namespace shallowblocker
