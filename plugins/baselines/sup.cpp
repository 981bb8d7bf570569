// The Sup- wrapper: sets any blocker that has a Tuning from known matches, with a margin chosen by cross-validation.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <tuple>
#include <utility>

#include "shallowblocker/blocker.hpp"
#include "shallowblocker/forecast.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::baselines {
namespace {

constexpr std::size_t folds = 3;
/// In place of a fold: hold nothing out.
constexpr std::size_t no_fold = folds;
constexpr std::size_t margin_steps = 12;

/// τ·(1 − d), or k + d with d in powers of two.
double with_margin(const Tuning& tuning, double setting, std::size_t step) {
  constexpr std::array shares = {0.0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5};
  return tuning.dial() == Dial::threshold
             ? std::max(setting * (1 - shares[std::min(step, shares.size() - 1)]), tuning.loosest())
             : std::min(setting + static_cast<double>((1U << step) >> 1U), tuning.loosest());
}

struct Goal {
  double recall;
  std::size_t allowed_misses;  ///< Of all the known matches, for the recall to be shown with confidence.
};

/// One way to block, and how it does on the known matches. Match i is in fold i mod 3.
class Contender {
 public:
  Contender(PluginRef blocker, std::unique_ptr<Tuning> tuning, std::span<const Pair> matches, Goal goal)
      : blocker_(std::move(blocker)),
        tuning_(std::move(tuning)),
        dial_(tuning_->dial()),
        needs_(tuning_->needs(matches)) {
    if (needs_.size() != matches.size()) {
      throw std::logic_error("the tuned blocker did not give a setting for each match");
    }
    std::vector<double> settings;
    for (std::size_t fold = 0; fold <= no_fold; ++fold) {
      fit(fold, goal);
      for (std::size_t step = 0; step < margin_steps; ++step) {
        settings.push_back(setting(fold, step));
      }
    }
    std::ranges::sort(settings, [&](double x, double y) { return tighter(x, y); });
    settings.erase(std::unique(settings.begin(), settings.end()), settings.end());
    const std::vector<double> pairs = tuning_->estimate_pairs(settings);
    for (std::size_t i = 0; i < settings.size(); ++i) {
      pairs_[settings[i]] = pairs.at(i);
    }
  }

  /// The setting that is learned without a fold.
  [[nodiscard]] double setting(std::size_t fold, std::size_t step) const {
    return with_margin(*tuning_, fits_[fold].setting, step);
  }

  [[nodiscard]] double pairs(double setting) const { return pairs_.at(setting); }

  /// The matches of a fold, or of all the others, that a setting misses.
  [[nodiscard]] std::size_t misses(double setting, std::size_t fold, bool held_out) const {
    std::size_t count = 0;
    for (std::size_t i = 0; i < needs_.size(); ++i) {
      const std::optional<double>& need = needs_[i];
      count += (i % folds == fold) == held_out && (!need || tighter(setting, *need)) ? 1 : 0;
    }
    return count;
  }

  /// Lower is better: to have the goal within reach, then with the fewest pairs, then with the fewest misses.
  [[nodiscard]] auto standing(std::size_t fold, std::size_t step) const {
    const double chosen = setting(fold, step);
    return std::tuple(fits_[fold].shortfall, pairs(chosen), misses(chosen, fold, false));
  }

  [[nodiscard]] std::size_t reachable() const { return needs_.size() - misses(tuning_->loosest(), no_fold, false); }

  [[nodiscard]] PluginRef settled(double setting) const {
    PluginRef blocker = blocker_;
    const Options options = tuning_->options(setting);
    for (std::size_t i = 0; i < options.keys().size(); ++i) {
      blocker.set(options.keys()[i], options.items()[i]);
    }
    return blocker;
  }

  [[nodiscard]] std::unique_ptr<Tuning> release() { return std::move(tuning_); }

 private:
  struct Fit {
    double setting;
    std::size_t shortfall;  ///< The matches that no setting finds, beyond those that may be missed.
  };

  [[nodiscard]] bool tighter(double x, double y) const { return dial_ == Dial::threshold ? x > y : x < y; }

  /// Finds the tightest setting that reaches the recall outside a fold, or else as much as any does.
  void fit(std::size_t fold, Goal goal) {
    std::vector<double> needs;
    std::size_t matches = 0;
    for (std::size_t i = 0; i < needs_.size(); ++i) {
      matches += i % folds != fold ? 1 : 0;
      if (const std::optional<double>& need = needs_[i]; i % folds != fold && need) {
        needs.push_back(*need);
      }
    }
    std::ranges::sort(needs, [&](double x, double y) { return tighter(x, y); });
    const auto wanted = static_cast<std::size_t>(std::ceil(goal.recall * static_cast<double>(matches) * (1 - 1e-12)));
    const std::size_t found = std::min(wanted, needs.size());
    // One that no margin could bring to the goal must not win, as it would: a margin adds so few pairs to it.
    const std::size_t reach = needs.size() + goal.allowed_misses * matches / needs_.size();
    // With nothing to go by, a tight setting at least costs little.
    fits_[fold] = {found > 0 ? needs[found - 1] : 1, matches - std::min(reach, matches)};
  }

  PluginRef blocker_;
  std::unique_ptr<Tuning> tuning_;
  Dial dial_;
  std::vector<std::optional<double>> needs_;
  std::array<Fit, folds + 1> fits_{};
  std::map<double, double> pairs_;  ///< By setting.
};

Contender& winner(std::vector<Contender>& contenders, std::size_t fold, std::size_t step) {
  return *std::ranges::min_element(contenders, {}, [&](const Contender& x) { return x.standing(fold, step); });
}

struct Margin {
  std::size_t step;
  std::size_t misses;  ///< Of the known matches, each while it was held out.
};

/// The least margin with no more than the allowed misses, or else with the fewest. The winner is chosen anew in each
/// fold, so that the luck of that choice is held out too.
Margin cross_validate(std::vector<Contender>& contenders, std::size_t allowed) {
  Margin best{0, SIZE_MAX};
  for (std::size_t step = 0; step < margin_steps && best.misses > allowed; ++step) {
    std::size_t misses = 0;
    for (std::size_t fold = 0; fold < folds; ++fold) {
      const Contender& contender = winner(contenders, fold, step);
      misses += contender.misses(contender.setting(fold, step), fold, true);
    }
    best = misses < best.misses ? Margin{step, misses} : best;
  }
  return best;
}

/// Each blocker with each of `choices` as its `option`.
std::vector<PluginRef> vary(const std::vector<PluginRef>& blockers, const std::string& option, const Value& choices) {
  if (choices.is_null() || choices.items().empty()) {
    return blockers;
  }
  std::vector<PluginRef> varied;
  for (const PluginRef& blocker : blockers) {
    if (blocker.find(option) == nullptr) {
      throw InputError(choices.location(),
                       fmt::format("there is no {} to try in blocker '{}'", option, blocker["use"].as_text()));
    }
    for (const Value& choice : choices.items()) {
      varied.push_back(blocker);
      varied.back().set(option, choice);
    }
  }
  return varied;
}

class Sup final : public Blocker {
 public:
  static std::vector<Option> options() {
    return {
        Option::plugin("tune", Kind::blocker, "The blocker to set, or several to choose among").list(),
        Option::plugin("tokenizers", Kind::tokenizer, "Tokenizers to try in place of the blocker's").list().optional(),
        Option::plugin("weightings", Kind::weighting, "Weightings to try in place of the blocker's").list().optional(),
        Option::plugin("measures", Kind::measure, "Measures to try in place of the blocker's").list().optional(),
        Option::number("recall", "The share of all true matches to find")
            .above(0, 1)
            .inherits("recall")
            .by_default("0.9"),
        Option::number("confidence", "How sure cross-validation must be of that recall")
            .range(0.5, 0.999)
            .by_default("0.95"),
    };
  }

  explicit Sup(const Options& options)
      : blockers_(options["tune"].items()),
        recall_(options["recall"].as_number()),
        confidence_(options["confidence"].as_number()) {
    for (const std::string option : {"tokenizer", "weighting", "measure"}) {
      blockers_ = vary(blockers_, option, options[option + 's']);
    }
  }

  [[nodiscard]] Labels labels() const override { return Labels::required; }

  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& request) const override {
    const std::vector<Pair> matches = judging_matches(workspace);
    const std::optional<std::size_t> allowed = allowed_misses(matches.size(), recall_, confidence_);
    std::vector<Contender> contenders = contenders_for(workspace, matches, {recall_, allowed.value_or(0)});
    const Margin margin = cross_validate(contenders, allowed.value_or(0));
    Contender& chosen = winner(contenders, no_fold, margin.step);
    const double setting = chosen.setting(no_fold, margin.step);

    const std::size_t reachable = std::ranges::max_element(contenders, {}, &Contender::reachable)->reachable();
    warn_if_unsupported(workspace, recall_, confidence_, reachable, matches.size());
    if (allowed && margin.misses > *allowed && matches.size() - reachable <= *allowed) {
      workspace.warn(
          fmt::format("a recall of {} is not shown with {:.0f}% confidence: with the best margin, cross-validation "
                      "missed {} of the "
                      "{} known matches",
                      recall_, 100 * confidence_, margin.misses, matches.size()));
    }
    workspace.note(fmt::format("Tuned for a recall of {}: the fewest pairs of {} tried.", recall_, contenders.size()));
    announce_forecast(workspace, 1 - static_cast<double>(margin.misses) / static_cast<double>(matches.size()),
                      chosen.pairs(setting), std::nullopt, matches.size());
    request.settle(chosen.settled(setting));

    const std::unique_ptr<Tuning> tuning = chosen.release();
    contenders.clear();
    return tuning->block(setting);
  }

 private:
  /// The known matches that no blocker trains on, shuffled.
  std::vector<Pair> judging_matches(Workspace& workspace) const {
    std::vector<Pair> matches(workspace.matches().begin(), workspace.matches().end());
    const auto rows = [](const Pair& pair) { return std::pair(pair.a, pair.b); };
    for (const PluginRef& blocker : blockers_) {
      std::vector<Pair> held_out = workspace.plugin<Blocker>(blocker)->held_out(workspace);
      std::ranges::sort(held_out, {}, rows);
      std::erase_if(matches, [&](const Pair& x) { return !std::ranges::binary_search(held_out, rows(x), {}, rows); });
    }
    if (matches.empty()) {
      throw InputError("there is no known match to tune on; give some with --matches");
    }
    Random random(workspace.seed());
    for (std::size_t i = matches.size(); i > 1; --i) {
      std::swap(matches[i - 1], matches[random.below(i)]);
    }
    return matches;
  }

  std::vector<Contender> contenders_for(Workspace& workspace, std::span<const Pair> matches, Goal goal) const {
    std::vector<Contender> contenders;
    Progress progress = workspace.progress("Tuning", blockers_.size());
    for (const PluginRef& blocker : blockers_) {
      std::vector<std::unique_ptr<Tuning>> tunings = workspace.plugin<Blocker>(blocker)->prepare(workspace);
      if (tunings.empty()) {
        throw InputError(blocker.location(),
                         fmt::format("blocker '{}' has no threshold or k that can be tuned", blocker["use"].as_text()));
      }
      for (std::unique_ptr<Tuning>& tuning : tunings) {
        contenders.emplace_back(blocker, std::move(tuning), matches, goal);
      }
      progress.advance(1);
    }

    return contenders;
  }

  std::vector<PluginRef> blockers_;
  double recall_;
  double confidence_;
};

}  // namespace
}  // namespace shallowblocker::baselines

SHALLOWBLOCKER_PLUGIN(shallowblocker::baselines::Sup, "sup",
                      "Sets another blocker's threshold or k from known matches, for a recall with the fewest pairs");
