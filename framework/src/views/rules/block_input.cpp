#include "views/rules/block_input.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/prefetch.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker {
namespace {

/// A copy of some token sets. The tokens are left to the caller.
struct CopiedSets {
  Buffer<std::uint64_t> offsets{0};
  Buffer<Token> tokens;
  Buffer<float> weights;

  CopiedSets(const TokenSets& sets, std::span<const Row> rows) {
    for (const Row row : rows) {
      offsets.push_back(offsets.back() + sets.length(row));
    }
    tokens.resize(offsets.back());
    weights.resize(offsets.back());
    each_row([&](std::size_t i) { std::ranges::copy(sets.values_of(rows[i]), weights.data() + offsets[i]); });
  }

  [[nodiscard]] std::span<Token> tokens_of(std::size_t i) {
    return {tokens.data() + offsets[i], tokens.data() + offsets[i + 1]};
  }

  void each_row(const auto& visit) const {
    parallel_for(offsets.size() - 1, 4096, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        visit(i);
      }
    });
  }
};

TokenSets sets_of(const std::shared_ptr<CopiedSets>& copy, std::size_t vocabulary_size) {
  return {copy->offsets, copy->tokens, copy->weights, vocabulary_size, copy};
}

/// A token as one group has it.
struct Use {
  Token token;  ///< Its number in the whole input, and at last its own.
  std::uint32_t group;
  std::array<std::uint32_t, 2> rows{};  ///< The queries that have it, and the records.
};

/// The queries or the records of a block.
class BlockSide {
 public:
  BlockSide(const TokenSets& sets, const RuleBlock::Members& members, std::size_t groups)
      : sets_(sets),
        members_(members),
        copy_(std::make_shared<CopiedSets>(sets, members.rows)),
        by_group_(groups, [&](const auto& add) {
          for (Row i = 0; i < members.groups.size(); ++i) {
            add(members.groups[i], i);
          }
        }) {}

  /// Writes each of a group's tokens into the copy as its place in `uses`. `places` has those places plus 1, or 0.
  void list_uses(std::uint32_t group, std::size_t end, std::span<std::uint32_t> places, std::vector<Use>& uses) {
    constexpr std::size_t ahead = 4;
    const std::span<const Row> order = by_group_.values;
    for (std::size_t i = by_group_.offsets[group]; i < by_group_.offsets[group + 1]; ++i) {
      prefetch_line(sets_.tokens_of(members_.rows[order[std::min(i + ahead, order.size() - 1)]]).data());
      Token* out = copy_->tokens_of(order[i]).data();
      for (const Token token : sets_.tokens_of(members_.rows[order[i]])) {
        if (places[token] == 0) {
          uses.push_back({token, group});
          places[token] = static_cast<std::uint32_t>(uses.size());
        }
        *out = places[token] - 1;
        ++uses[*out++].rows[end];
      }
    }
  }

  /// The copy, with the numbers that the uses have been given.
  TokenSets finish(std::span<const std::vector<Use>> uses, std::size_t groups_in_list, std::size_t vocabulary_size) {
    copy_->each_row([&](std::size_t i) {
      const Use* const own = uses[members_.groups[i] / groups_in_list].data();
      for (Token& token : copy_->tokens_of(i)) {
        token = own[token].token;
      }
    });
    return sets_of(copy_, vocabulary_size);
  }

 private:
  const TokenSets& sets_;
  const RuleBlock::Members& members_;
  std::shared_ptr<CopiedSets> copy_;
  ListsByKey<Row> by_group_;
};

}  // namespace

// An index has arrays over the vocabulary and looks at every query, so that pays only for a large block.
bool BlockInputs::keeps_queries(const RuleBlock& block) const {
  return block.groups == 1 && !block.same_rows &&
         2 * (block.queries.rows.size() + block.records.rows.size()) >=
             whole_.queries.rows() + (whole_.self_join ? 0 : whole_.records.rows());
}

JoinInput BlockInputs::of(const RuleBlock& block) {
  if (!keeps_queries(block)) {
    return with_own_tokens(block);
  }
  const std::span<const Row> rows = block.records.rows;
  if (rows.size() == whole_.records.rows()) {
    return whole_;
  }
  const auto copy = std::make_shared<CopiedSets>(whole_.records, rows);
  copy->each_row(
      [&](std::size_t i) { std::ranges::copy(whole_.records.tokens_of(rows[i]), copy->tokens_of(i).begin()); });
  return {whole_.queries, sets_of(copy, whole_.records.vocabulary_size), whole_.measure, false, whole_.whole};
}

JoinInput BlockInputs::with_own_tokens(const RuleBlock& block) {
  std::vector<BlockSide> sides;
  sides.emplace_back(whole_.queries, block.queries, block.groups);
  if (!block.same_rows || whole_.queries.values.data() != whole_.records.values.data()) {
    sides.emplace_back(whole_.records, block.records, block.groups);
  }

  // A block of few rows stays on one thread.
  const std::size_t groups_in_list = chunk_count(block.groups, chunk_count(block.queries.rows.size(), 4096));
  std::vector<std::vector<Use>> uses(chunk_count(block.groups, groups_in_list));
  parallel_for(block.groups, groups_in_list, [&](const Chunk& chunk) {
    std::vector<std::uint32_t>& places = places_[chunk.worker];
    std::vector<Use>& own = uses[chunk.index];
    places.resize(whole_.records.vocabulary_size);
    for (std::size_t group = chunk.begin; group < chunk.end; ++group) {
      const std::size_t first = own.size();
      for (std::size_t end = 0; end < sides.size(); ++end) {
        sides[end].list_uses(static_cast<std::uint32_t>(group), end, places, own);
      }
      for (const Use& use : std::span(own).subspan(first)) {
        places[use.token] = 0;
      }
    }
  });

  // The new numbers rise by token and then by group. `next` counts a token's groups first.
  std::vector<std::uint32_t>& next = places_.front();
  next.resize(whole_.records.vocabulary_size);
  std::vector<Token> used;
  for (const std::vector<Use>& some : uses) {
    for (const Use& use : some) {
      used.insert(used.end(), next[use.token]++ == 0 ? 1 : 0, use.token);
    }
  }
  std::ranges::sort(used);
  Token count = 0;
  for (const Token token : used) {
    count += std::exchange(next[token], count);
  }
  keys_.resize(count);
  in_all_.resize(count);
  in_queries_.resize(count);
  for (std::vector<Use>& some : uses) {
    for (Use& use : some) {
      const Token token = std::exchange(use.token, next[use.token]++);
      keys_[use.token] = mix_bits(whole_.whole.keys[token]) + use.group;
      in_all_[use.token] = use.rows[0] + (block.same_rows ? 0 : use.rows[1]);
      in_queries_[use.token] = use.rows[0];
    }
  }
  for (const Token token : used) {
    next[token] = 0;
  }

  const TokenSets queries = sides.front().finish(uses, groups_in_list, count);
  return {queries, sides.size() == 1 ? queries : sides.back().finish(uses, groups_in_list, count), whole_.measure,
          block.same_rows,
          WholeTokens{keys_, in_all_, in_queries_, block.same_rows,
                      block.queries.rows.size() + (block.same_rows ? 0 : block.records.rows.size())}};
}

}  // namespace shallowblocker
