#pragma once

#include "shallowblocker/pairs.hpp"
#include "shallowblocker/plugin.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker {

/// What pairs are wanted for. The framework makes it, and may add fields at the end.
struct BlockRequest {
  double k = 0;       ///< For a blocker that works to a budget: the pairs in all, divided by the smaller table's rows.
  bool pool = false;  ///< A reranker will choose among the pairs.
};

/// A method that goes from tables to pairs on its own, without a plan.
class Blocker : public Plugin {
 public:
  static constexpr Kind kind = Kind::blocker;

  [[nodiscard]] virtual Labels labels() const { return Labels::unused; }

  /// Whether block() heeds the request's k, so that a reranker can choose the size of its pool.
  [[nodiscard]] virtual bool adjustable() const { return false; }

  /// Returns pairs in any order; the framework merges repeats. Called from one thread.
  [[nodiscard]] virtual Pairs block(Workspace& workspace, const BlockRequest& request) const = 0;
};

}  // namespace shallowblocker
