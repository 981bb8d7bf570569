#include <algorithm>
#include <stdexcept>

#include "loader/guard.hpp"

namespace shallowblocker {
namespace {

class GuardedTuning final : public Tuning {
 public:
  GuardedTuning(std::unique_ptr<Tuning> inner, const Workspace& workspace, Blame blame)
      : inner_(std::move(inner)), workspace_(workspace), blame_(std::move(blame)) {
    if (!inner_) {
      throw std::logic_error("it returned no tuning");
    }
  }

  [[nodiscard]] Dial dial() const override {
    return blame_([&] { return inner_->dial(); });
  }
  [[nodiscard]] double loosest() const override {
    return blame_([&] { return inner_->loosest(); });
  }
  [[nodiscard]] std::vector<std::optional<double>> needs(std::span<const Pair> matches) override {
    return blame_([&] { return one_each(inner_->needs(matches), matches.size()); });
  }
  [[nodiscard]] std::vector<double> estimate_pairs(std::span<const double> settings) override {
    return blame_([&] { return one_each(inner_->estimate_pairs(settings), settings.size()); });
  }
  [[nodiscard]] Options options(double setting) const override {
    return blame_([&] { return inner_->options(setting); });
  }
  [[nodiscard]] Pairs block(double setting) override {
    return blame_([&] { return sound_pairs(inner_->block(setting), workspace_); });
  }

 private:
  template <typename T>
  static std::vector<T> one_each(std::vector<T> answers, std::size_t questions) {
    if (answers.size() != questions) {
      throw std::logic_error("its tuning did not give one answer for each match or setting");
    }
    return answers;
  }

  std::unique_ptr<Tuning> inner_;
  const Workspace& workspace_;
  Blame blame_;
};

}  // namespace

std::vector<std::unique_ptr<Tuning>> GuardedTunable::prepare(Workspace& workspace) const {
  return blame_([&] {
    std::vector<std::unique_ptr<Tuning>> tunings = inner_.prepare(workspace);
    for (std::unique_ptr<Tuning>& tuning : tunings) {
      tuning = std::make_unique<GuardedTuning>(std::move(tuning), workspace, blame_);
    }
    return tunings;
  });
}

std::vector<Pair> GuardedTunable::held_out(const Workspace& workspace) const {
  return blame_([&] { return inner_.held_out(workspace); });
}

}  // namespace shallowblocker
