#include <algorithm>
#include <bit>
#include <stdexcept>
#include <utility>

#include "core/budget.hpp"
#include "stages/chain.hpp"

namespace shallowblocker {

std::size_t Candidates::rows(Side side) const { return state_.chain.facts_.rows[side == Side::a ? 0 : 1]; }

std::size_t Candidates::smaller_rows() const { return std::ranges::min(state_.chain.facts_.rows); }

bool Candidates::deduplicating() const { return state_.chain.facts_.deduplicating; }

std::uint64_t Candidates::seed() const { return state_.chain.facts_.seed; }

double Candidates::k() const { return state_.wanted.k; }

std::size_t Candidates::budget() const { return pair_budget(k(), smaller_rows()); }

bool Candidates::k_is_auto() const { return state_.chain.facts_.k_is_auto && !pooled(); }

bool Candidates::k_is_given() const {
  const RunFacts& facts = state_.chain.facts_;
  return facts.k_is_set || facts.k_is_auto || facts.recall;
}

bool Candidates::for_each_of_a() const { return state_.wanted.each_of_a > 0; }

bool Candidates::pooled() const { return state_.wanted.pool; }

bool Candidates::learning_for_index() const { return state_.chain.facts_.for_index; }

bool Candidates::searching() const { return state_.chain.facts_.searching; }

bool Candidates::has_vectors() const { return state_.chain.facts_.has_vectors; }

bool Candidates::has_matches() const { return state_.chain.facts_.has_matches; }

std::optional<double> Candidates::recall_target() const { return state_.chain.facts_.recall; }

void Candidates::draw(double k) { state_.draw(state_.pool_of(k)); }

void Candidates::draw_for_each_of_a(double pairs) {
  state_.draw({pairs * static_cast<double>(rows(Side::a)) / static_cast<double>(smaller_rows()), true, pairs});
}

bool Candidates::adjustable() const { return state_.chain.executor_.adjustable(); }

std::size_t Candidates::size() { return state_.ready().size(); }

void Candidates::forget_values() {
  Executor& executor = state_.ready();
  state_.chain.shape_.values = 0;
  executor.reshape(state_.chain.shape_);
}

void Candidates::add(std::span<const AddedJoin> joins) {
  forget_values();
  if (!joins.empty()) {
    state_.ready().add(joins);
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
  state_.ready();
  const Chain& chain = state_.chain;
  for (std::uint32_t number = 0; number < chain.shape_.features.size(); ++number) {
    if (chain.shape_.features[number] && chain.feature_names_[number] == name) {
      return Feature{number};
    }
  }
  return std::nullopt;
}

Feature Candidates::feature(const std::string& name) {
  if (const std::optional<Feature> known = find_feature(name)) {
    return *known;
  }
  Chain& chain = state_.chain;
  const Feature added{static_cast<std::uint32_t>(chain.shape_.features.size())};
  chain.feature_names_.resize(added.number);
  chain.feature_names_.push_back(name);
  chain.shape_.features.push_back(true);
  chain.executor_.reshape(chain.shape_);
  return added;
}

void Candidates::forget(Feature feature) {
  state_.chain.shape_.features.at(feature.number) = false;
  state_.chain.executor_.reshape(state_.chain.shape_);
}

void Candidates::each_pair(const PairPass& pass) { state_.ready().each_pair(pass); }

void Candidates::compare(std::span<const PluginRef> tokenizers, const ComparePass& pass) {
  state_.ready().compare(tokenizers, pass);
}

Candidates::RecordResult Candidates::each_record(std::size_t values, std::size_t totals, const RecordPass& pass) {
  RecordResult result{{}, state_.ready().each_record(values, totals, pass)};
  for (std::size_t i = 0; i < values; ++i) {
    result.values.push_back({static_cast<std::uint32_t>(state_.chain.shape_.values++)});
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

void Candidates::note(const std::string& message) { state_.say(Message{Message::Type::note, message}); }

void Candidates::detail(const std::string& message) { state_.say(Message{Message::Type::detail, message}); }

void Candidates::warn(const std::string& message) { state_.say(Message{Message::Type::warning, message}); }

void Candidates::show(Chart chart) { state_.say(std::move(chart)); }

void Candidates::record(const std::string& name, double figure) {
  state_.chain.figures_[name] = figure;
  state_.chain.executor_.record(name, figure);
}

std::optional<double> Candidates::figure(const std::string& name) {
  state_.ready();
  const auto found = state_.chain.figures_.find(name);
  return found == state_.chain.figures_.end() ? std::nullopt : std::optional(found->second);
}

void Candidates::settle(PluginRef settled) { state_.chain.settled_.at(state_.position) = std::move(settled); }

}  // namespace shallowblocker
