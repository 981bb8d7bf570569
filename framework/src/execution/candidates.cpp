#include <algorithm>
#include <bit>
#include <stdexcept>
#include <utility>

#include "core/budget.hpp"
#include "core/phrases.hpp"
#include "execution/driver.hpp"

namespace shallowblocker {

const RunFacts& Candidates::facts() const { return state_.driver.facts_; }
std::size_t Candidates::rows(Side side) const { return facts().rows[side == Side::a ? 0 : 1]; }

std::size_t Candidates::smaller_rows() const { return facts().smaller_rows(); }

bool Candidates::deduplicating() const { return facts().deduplicating; }

std::uint64_t Candidates::seed() const { return facts().seed; }

double Candidates::k() const { return state_.wanted.k; }

std::size_t Candidates::budget() const { return pair_budget(k(), smaller_rows()); }

bool Candidates::k_is_auto() const { return facts().k_is_auto && !pooled(); }

bool Candidates::k_is_given() const { return facts().k_is_set || facts().k_is_auto || facts().recall; }

bool Candidates::for_each_of_a() const { return state_.wanted.each_of_a > 0; }

bool Candidates::pooled() const { return state_.wanted.pool; }

bool Candidates::learning_for_index() const { return facts().for_index; }

bool Candidates::searching() const { return facts().searching; }

bool Candidates::has_vectors() const { return facts().has_vectors; }

bool Candidates::has_matches() const { return facts().known_matches > 0; }

std::optional<double> Candidates::recall_target() const { return facts().recall; }

void Candidates::draw(double k) { state_.draw(state_.pool_of(k)); }

void Candidates::draw_for_each_of_a(double pairs) {
  state_.draw({pairs * static_cast<double>(rows(Side::a)) / static_cast<double>(smaller_rows()), true, pairs});
}

bool Candidates::adjustable() const { return facts().adjustable; }

std::size_t Candidates::size() { return state_.ready().size(); }

void Candidates::forget_values() {
  Executor& executor = state_.ready();
  state_.driver.shape_.values = 0;
  executor.reshape(state_.driver.shape_);
}

void Candidates::add(const Plan& joins) {
  forget_values();
  if (!joins.empty()) {
    state_.ready().add(joins);
  }
}

void Candidates::insert(const Pairs& pairs) {
  forget_values();
  if (!pairs.empty()) {
    state_.ready().insert(pairs);
  }
}

void Candidates::follow(const Paths& paths, Feature sum) {
  if (!deduplicating()) {
    throw std::logic_error("it followed paths between two tables");
  }
  forget_values();
  state_.ready().follow(paths, sum);
}

std::optional<Feature> Candidates::find_feature(const std::string& name) {
  const std::optional<Feature> found = state_.existing_feature(name);
  if (!found) {
    state_.require_declared(name);
  }
  return found;
}

Feature Candidates::feature(const std::string& name) {
  if (const std::optional<Feature> known = state_.existing_feature(name)) {
    return *known;
  }
  Driver& driver = state_.driver;
  driver.features_.push_back({name, state_.position});
  driver.shape_.features.push_back(true);
  driver.executor_.reshape(driver.shape_);
  return {static_cast<std::uint32_t>(driver.features_.size() - 1)};
}

Feature Candidates::take(Feature earlier, const std::string& name) {
  if (Driver::Origin& origin = state_.driver.features_.at(earlier.number);
      !state_.driver.lasts(state_.position, origin)) {
    origin = {name, state_.position};
    return earlier;
  }
  const Feature copy = feature(name);
  each_pair([&](PairBatch& batch) { std::ranges::copy(batch[earlier], batch[copy].begin()); });
  return copy;
}

void Candidates::forget(Feature feature) {
  Driver& driver = state_.driver;
  if (!driver.lasts(state_.position, driver.features_.at(feature.number))) {
    driver.shape_.features[feature.number] = false;
    driver.executor_.reshape(driver.shape_);
  }
}

bool Candidates::is_read(const std::string& name) const { return state_.driver.is_read_after(state_.position, name); }

void Candidates::write_any(const std::string& name, std::any value) {
  if (!state_.driver.steps_[state_.position].writes(name)) {
    throw std::logic_error("it writes " + in_quotes(name) + ", and its declare() does not say so");
  }
  state_.ready();
  std::erase_if(state_.driver.values_, [&](const auto& old) { return old.first.name == name; });
  state_.driver.values_.emplace_back(Driver::Origin{name, state_.position}, std::move(value));
}

const std::any* Candidates::read_any(const std::string& name, const std::type_info& type) {
  state_.require_declared(name);
  state_.ready();
  for (const auto& [origin, value] : state_.driver.values_) {
    if (origin.name != name) {
      continue;
    }
    if (value.type() != type) {
      throw InputError("the result " + in_quotes(name) + " of an earlier stage is not of the type that this one reads");
    }
    return &value;
  }
  return nullptr;
}

void Candidates::each_pair(const PairPass& pass) { state_.ready().each_pair(pass); }

void Candidates::compare(std::span<const Tokenization> tokenizations, const ComparePass& pass) {
  state_.ready().compare(tokenizations, pass);
}

Candidates::RecordResult Candidates::each_record(std::size_t values, std::size_t totals, const RecordPass& pass) {
  RecordResult result{{}, state_.ready().each_record(values, totals, pass)};
  for (std::size_t i = 0; i < values; ++i) {
    result.values.push_back({static_cast<std::uint32_t>(state_.driver.shape_.values++)});
  }
  return result;
}

Totals Candidates::sum(std::size_t totals, const SumPass& pass) { return state_.ready().sum(totals, Merge::add, pass); }

// Floats that are not negative are ordered as their bits are.
std::vector<float> Candidates::highest(std::span<const Feature> features) {
  const Totals bits =
      state_.ready().sum(features.size(), Merge::highest, [&](const PairBatch& batch, std::span<std::int64_t> totals) {
        for (std::size_t i = 0; i < features.size(); ++i) {
          float most = 0;
          for (const float value : batch[features[i]]) {
            most = value > most ? value : most;
          }
          totals[i] = std::max<std::int64_t>(totals[i], std::bit_cast<std::int32_t>(most));
        }
      });
  std::vector<float> result;
  for (const std::int64_t each : bits) {
    result.push_back(std::bit_cast<float>(static_cast<std::int32_t>(each)));
  }
  return result;
}

Value Candidates::study(const StudyPass& pass) { return state_.ready().study(pass); }

Clusters Candidates::cluster(float least, const ClusterPass& pass) { return state_.ready().cluster(least, pass); }

void Candidates::note(const std::string& message) { state_.say(Message{Message::Level::note, message}); }

void Candidates::detail(const std::string& message) { state_.say(Message{Message::Level::detail, message}); }

void Candidates::warn(const std::string& message) { state_.say(Message{Message::Level::warning, message}); }

void Candidates::show(Chart chart) { state_.say(std::move(chart)); }

void Candidates::record(const std::string& name, double figure) { state_.driver.log_.figures[name] = figure; }

void Candidates::settle(PluginRef settled) { state_.driver.settled_.at(state_.position) = std::move(settled); }

}  // namespace shallowblocker
