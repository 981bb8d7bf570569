#pragma once

#include "shallowblocker/blocker.hpp"

namespace shallowblocker::baselines {

/// A plan of one join with one condition, τ or k, as a blocker that can be tuned.
class SingleJoin : public Blocker {
 public:
  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& request) const final;
  [[nodiscard]] std::vector<std::unique_ptr<Tuning>> prepare(Workspace& workspace) const final;

 protected:
  /// The options of the view, and that of the condition.
  static std::vector<Option> options_with(const Option& condition);

  SingleJoin(const Options& options, Dial dial);

 private:
  View view_;
  Dial dial_;
  Value setting_;
};

}  // namespace shallowblocker::baselines
