#pragma once

#include <vector>

#include "shallowblocker/join.hpp"
#include "shallowblocker/parallel.hpp"
#include "views/rules/blocks.hpp"

namespace shallowblocker {

/// Makes the input of a join for one block after another. Each group gets tokens of its own, so any join keeps within
/// the groups, and reads only their part of a token's list. Weights and the order of a record's tokens stay, and with
/// them the bits of each score.
class BlockInputs {
 public:
  explicit BlockInputs(const JoinInput& whole) : whole_(whole), places_(worker_count()) {}

  /// Its `whole` is valid until the next call.
  [[nodiscard]] JoinInput of(const RuleBlock& block);

  /// Whether of() gives all the queries as they are, and not just the block's. One group needs no tokens of its own.
  [[nodiscard]] bool keeps_queries(const RuleBlock& block) const;

 private:
  [[nodiscard]] JoinInput with_own_tokens(const RuleBlock& block);

  const JoinInput& whole_;
  std::vector<std::vector<std::uint32_t>> places_;  ///< For each thread, a number for each token; all 0 between uses.
  Buffer<std::uint64_t> keys_;
  Buffer<std::uint32_t> in_all_;
  Buffer<std::uint32_t> in_queries_;
};

}  // namespace shallowblocker
