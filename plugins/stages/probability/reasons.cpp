#include "reasons.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace shallowblocker::probability {
namespace {

/// The most telling fields come first, and only this many get inputs of their own.
constexpr std::size_t most_corrected_fields = 20;
constexpr std::array<std::string_view, 5> field_inputs{"equal", "conflicting", "similarity", "empty", "numbers"};

}  // namespace

std::vector<std::string> correction_inputs(std::size_t fields) {
  std::vector<std::string> names{"constant", "log_odds", "by_network"};
  const auto add = [&](std::string_view name) { names.emplace_back(name.substr(name.find_first_not_of("+-"))); };
  std::ranges::for_each(std::span(screen_names).first(screen_inputs_for_pair), add);
  std::ranges::for_each(column_names, add);
  for (std::size_t field = 0; field < std::min(fields, most_corrected_fields); ++field) {
    for (const std::string_view input : field_inputs) {
      names.push_back(fmt::format("field_{}_{}", field + 1, input));
    }
  }
  return names;
}

std::vector<std::string> weight_names(std::span<const Field> fields) {
  std::vector<std::string> names{"prior"};
  for (const Field& field : fields) {
    std::string name;
    for (const Value& column : field.values.columns_of(Side::a)) {
      name += (name.empty() ? "" : "+") + column.as_text();
    }
    const bool is_taken = name == "prior" || name == "context" || name == "answers";
    names.push_back(name.empty() ? "text" : is_taken ? name + "_column" : name);
  }
  names.insert(names.end(), {"context", "answers"});
  return names;
}

float prior_weight(std::size_t rows) {
  return static_cast<float>(-portable_log(static_cast<double>(std::max<std::size_t>(rows, 2))));
}

Reasons::Reasons(Workspace& part, std::span<const Field> fields, const ScreenInputs& screen, const Networks& networks,
                 std::size_t rows)
    : fields_(fields),
      prior_(prior_weight(rows)),
      screen_(screen),
      networks_(networks),
      columns_(part, fields, screen, rows),
      comparer_(part, fields) {
  std::ranges::for_each(fields, [&](const Field& field) { match_weights_.emplace_back(field, field.m_probability); });
}

Reasons::PairInputs Reasons::inputs_of(const PairBatch& batch, std::size_t i,
                                       const Comparer::Compared& compared) const {
  PairInputs all;
  std::ranges::copy(columns_.of(batch, i, compared).inputs,
                    std::copy_n(screen_.of(batch, i).begin(), screen_inputs_for_pair, all.begin()));
  return all;
}

// A difference counts for what the network would give the pair without it, where that is worse than its match weight.
// Otherwise the reason that keeps relatives apart would hide in the context.
std::vector<float> Reasons::weights_of(const PairBatch& batch, std::size_t i, const Comparer::Compared& compared,
                                       float by_network) const {
  std::vector<float> weights;
  std::vector<FieldReading> readings(compared.readings.begin(), compared.readings.end());
  for (std::size_t field = 0; field < readings.size(); ++field) {
    const FieldReading own = std::exchange(readings[field], {});
    weights.push_back(match_weights_[field](own));
    if (own.level != Level::absent && (conflicts(own.level, fields_[field].role) || own.numbers == Numbers::conflict)) {
      const float effect = by_network - networks_.pair(inputs_of(batch, i, {readings, compared.words}));
      weights.back() = effect < 0 ? std::min(weights.back(), effect) : weights.back();
    }
    readings[field] = own;
  }
  return weights;
}

void Reasons::visit(const PairBatch& batch, Feature log_odds, std::span<const std::uint32_t> positions, Wanted wanted,
                    const Visit& visit) const {
  comparer_.compare(batch.pairs(), positions, [&](std::uint32_t i, const Comparer::Compared& compared) {
    const PairInputs of_pair = inputs_of(batch, i, compared);
    const float by_network = networks_.pair(of_pair);
    std::array<float, 3 + pair_input_count + most_corrected_fields * field_inputs.size()> inputs{
        1, std::clamp(batch[log_odds][i], -widest_log_odds, widest_log_odds),
        std::clamp(by_network, -widest_log_odds, widest_log_odds)};
    float* end = std::ranges::copy(of_pair, &inputs[3]).out;
    for (std::size_t field = 0; field < std::min(fields_.size(), most_corrected_fields); ++field) {
      const FieldReading& reading = compared.readings[field];
      const bool is_empty = reading.level == Level::absent;
      *end++ = reading.level == Level::equal ? 1 : 0;
      *end++ = !is_empty && conflicts(reading.level, fields_[field].role) ? 1 : 0;
      *end++ = is_empty ? 0.5F : reading.similarity;
      *end++ = is_empty ? 1 : 0;
      *end++ = reading.numbers == Numbers::conflict ? -1.0F : reading.numbers == Numbers::same ? 1.0F : 0;
    }
    visit(i, {inputs.data(), wanted.inputs ? end : inputs.data()},
          wanted.weights ? weights_of(batch, i, compared, by_network) : std::vector<float>());
  });
}

}  // namespace shallowblocker::probability
