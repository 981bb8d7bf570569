#include "execution/driver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "core/budget.hpp"
#include "core/phrases.hpp"

namespace shallowblocker {

Driver::Driver(std::span<const StageStep> steps, const RunFacts& facts, Executor& executor, RunLog& log)
    : steps_(steps), facts_(facts), executor_(executor), log_(log), settled_(steps.size()) {}

void Driver::run() {
  produce(steps_.size(), {facts_.k});
  executor_.reshape(shape_ = {});
  speak();
}

void Driver::speak() {
  for (const auto& [position, what] : std::exchange(held_back_, {})) {
    if (const auto* message = std::get_if<Message>(&what)) {
      log_.listener->say(*message);
    } else {
      log_.charts.push_back(std::get<Chart>(what));
    }
  }
}

std::size_t Driver::cut_to_budget() {
  const std::size_t count = executor_.size();
  const Pairs confirmed = facts_.answers->pairs(true);
  const std::size_t budget = std::max(pair_budget(facts_.k, facts_.smaller_rows()), confirmed.size());
  if (!facts_.k_is_set || count <= budget) {
    return count;
  }
  log_.listener->note(fmt::format("Kept the best {} of {}, which is what k = {} allows.", with_commas(budget),
                                  counted(count, "pair"), facts_.k));
  Candidates::State state{*this, steps_.size(), {facts_.k}, true};
  Candidates pool(state);
  std::optional<Feature> spared;
  if (!confirmed.empty()) {
    pool.each_pair([&, is_confirmed = spared.emplace(pool.feature("confirmed"))](PairBatch& batch) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        const AnsweredPair as_match{batch.pair(i).a, batch.pair(i).b, true};
        batch[is_confirmed][i] = std::ranges::binary_search(facts_.answers->given(), as_match) ? 1 : 0;
      }
    });
  }
  pool.keep_best(budget - confirmed.size(), spared);
  return budget;
}

bool Driver::is_read_after(std::size_t step, std::string_view name) const {
  for (const StageStep& later : steps_.subspan(step + 1)) {
    if (later.reads(name) || later.writes(name)) {
      return later.reads(name);
    }
  }
  return name == "clusters" || name == "explanation" || (name == "review" && facts_.wants_review);
}

bool Driver::lasts(std::size_t step, const Origin& origin) const {
  return steps_[origin.step].writes(origin.name) && is_read_after(step, origin.name);
}

void Driver::produce(std::size_t count, const PlanRequest& wanted) {
  if (count == 0) {
    shape_ = {};
    features_.clear();
    values_.clear();
    executor_.draw(wanted);
    return;
  }
  const std::size_t step = count - 1;
  std::erase_if(held_back_, [&](const auto& held) { return held.first < count; });
  Candidates::State state{*this, step, wanted};
  Candidates candidates(state);
  steps_[step].stage->run(candidates);
  state.ready();

  for (std::size_t number = 0; number < features_.size(); ++number) {
    shape_.features[number] = shape_.features[number] && lasts(step, features_[number]);
  }
  std::erase_if(values_, [&](const auto& value) { return !lasts(step, value.first); });
  shape_.values = 0;
  executor_.reshape(shape_);
  executor_.step_ended(step);
}

PlanRequest Candidates::State::pool_of(double k) const {
  constexpr double least_likely = 0.01;
  const RunFacts& facts = driver.facts_;
  return {.k = k,
          .pool = true,
          .each_of_a = wanted.each_of_a * k / wanted.k,
          .only_likely = facts.k_is_auto && wanted.each_of_a == 0 && !facts.recall && !facts.for_index &&
                         !facts.has_vectors && facts.min_score.value_or(1) >= least_likely};
}

Executor& Candidates::State::ready() {
  if (!std::exchange(drawn, true)) {
    driver.produce(position, wanted);
  }
  return driver.executor_;
}

void Candidates::State::draw(const PlanRequest& request) {
  if (!(request.k > 0) || !std::isfinite(request.k)) {
    throw std::logic_error("it drew a pool with a k that is not a number above 0");
  }
  drawn = true;
  driver.produce(position, request);
}

void Candidates::State::say(std::variant<Message, Chart> what) {
  driver.held_back_.emplace_back(position, std::move(what));
  if (!wanted.pool) {
    driver.speak();
  }
}

std::optional<Feature> Candidates::State::existing_feature(const std::string& name) {
  ready();
  for (std::uint32_t number = 0; number < driver.features_.size(); ++number) {
    if (driver.shape_.features[number] && driver.features_[number].name == name) {
      if (driver.features_[number].step != position) {
        require_declared(name);
      }
      return Feature{number};
    }
  }
  return std::nullopt;
}

void Candidates::State::require_declared(const std::string& name) const {
  if (const StageStep& step = driver.steps_[position]; !step.reads(name) && !step.writes(name)) {
    throw std::logic_error("it uses " + in_quotes(name) + ", and its declare() does not say so");
  }
}

}  // namespace shallowblocker
