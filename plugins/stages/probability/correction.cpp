#include "correction.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "reasons.hpp"

namespace shallowblocker::probability {
namespace {

Value to_five_digits(double weight) { return Value::text(fmt::format("{:.5g}", std::abs(weight) < 1e-6 ? 0 : weight)); }

}  // namespace

Correction::Correction(std::span<const double> weights, std::size_t fields) : fields_(fields) {
  for (const double weight : weights) {
    weights_.push_back(static_cast<float>(to_five_digits(weight).as_number()));
  }
}

Correction::Correction(const Value& option, std::size_t fields) : fields_(fields) {
  const std::vector<std::string> names = correction_inputs(fields);
  weights_.resize(names.size());
  for (const Value& each : option.items()) {
    const auto name = std::ranges::find(names, each["input"].as_text());
    if (name == names.end()) {
      throw InputError(each["input"].location(),
                       "these columns give no such input; delete 'correction' to learn it anew");
    }
    weights_[name - names.begin()] = static_cast<float>(each["weight"].as_number());
  }
}

Value Correction::to_value() const {
  const std::vector<std::string> names = correction_inputs(fields_);
  Value list = Value::list();
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (weights_[i] != 0 || i == 0) {
      list.push_back(Value::map({{"input", Value::text(names[i])}, {"weight", to_five_digits(weights_[i])}}));
    }
  }
  return list;
}

float Correction::operator()(std::span<const float> inputs) const {
  return std::inner_product(inputs.begin(), inputs.end(), weights_.begin(), 0.0F);
}

}  // namespace shallowblocker::probability
