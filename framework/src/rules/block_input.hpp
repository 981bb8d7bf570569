#pragma once

#include <vector>

#include "rules/blocks.hpp"
#include "shallowblocker/join.hpp"

namespace shallowblocker {

/// Makes the input of a join for one block after another. Each group gets tokens of its own, so any join keeps within
/// the groups, and reads only their part of a token's list. Weights and the order of a record's tokens stay, and with
/// them the bits of each score.
class BlockInputs {
 public:
  explicit BlockInputs(const JoinInput& whole) : whole_(whole), slots_(whole.records.vocabulary_size) {}

  /// Its `whole` is valid until the next call.
  [[nodiscard]] JoinInput of(const RuleBlock& block);

  /// Whether of() gives all the queries as they are, and not just the block's. One group needs no tokens of its own.
  [[nodiscard]] bool keeps_queries(const RuleBlock& block) const;

 private:
  /// What is known of a token of the whole input.
  struct Slot {
    std::uint64_t visit = 0;  ///< The last visit to a group in which it was seen.
    Token in_group = 0;       ///< Its number there.
    Token next = 0;           ///< How many groups have it, and then its number in the next of those.
  };

  const JoinInput& whole_;
  std::vector<Slot> slots_;
  std::uint64_t visits_ = 0;
  Buffer<std::uint64_t> keys_;
  Buffer<std::uint32_t> in_all_;
  Buffer<std::uint32_t> in_queries_;
};

}  // namespace shallowblocker
