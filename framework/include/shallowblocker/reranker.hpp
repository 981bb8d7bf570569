#pragma once

#include "shallowblocker/pairs.hpp"
#include "shallowblocker/plugin.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker {

/// The pipeline's optimizer, plan or blocker, as a reranker sees it. The framework implements it.
class Pool {
 public:
  Pool() = default;
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  virtual ~Pool();

  /// Candidate pairs, sorted by (a, b), each once; about k for each record of the smaller table if the pool is
  /// adjustable. A saved plan holds the last pool drawn.
  [[nodiscard]] virtual Pairs draw(double k) = 0;

  /// Whether draw() heeds k. A fixed plan does not.
  [[nodiscard]] virtual bool adjustable() const = 0;
};

/// Scores a wide pool of pairs again and keeps the best, on one machine. A Stage does the same on a cluster too.
class Reranker : public Plugin {
 public:
  static constexpr Kind kind = Kind::reranker;

  [[nodiscard]] virtual Labels labels() const { return Labels::unused; }

  /// Returns pairs in any order, usually Workspace::budget() of them. Called from one thread.
  [[nodiscard]] virtual Pairs rerank(Workspace& workspace, Pool& pool) const = 0;
};

}  // namespace shallowblocker
