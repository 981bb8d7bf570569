#include "execution/fixed_totals.hpp"

namespace shallowblocker {

void FixedTotals::draw(const PlanRequest& request) {
  inner_.draw(request);
  applies_ = steps_ > 0;
}

std::size_t FixedTotals::size() {
  return static_cast<std::size_t>(exchange({static_cast<std::int64_t>(inner_.size())}).front());
}

void FixedTotals::step_ended(std::size_t step) {
  if (step + 1 == steps_) {
    applies_ = false;
    if (given_ != nullptr && taken_ != given_->size()) {
      throw OtherPasses();
    }
  }
}

Totals FixedTotals::exchange(Totals own) {
  if (!applies_ || own.empty()) {
    return own;
  }
  if (given_ == nullptr) {
    return kept_.emplace_back(std::move(own));
  }
  if (taken_ == given_->size() || (*given_)[taken_].size() != own.size()) {
    throw OtherPasses();
  }
  return (*given_)[taken_++];
}

}  // namespace shallowblocker
