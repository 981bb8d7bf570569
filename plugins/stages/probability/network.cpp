#include "network.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <fstream>
#include <iterator>

#include "context.hpp"
#include "inputs.hpp"
#include "shallowblocker/error.hpp"

namespace shallowblocker::probability {
namespace {

constexpr std::string_view shipped_text =
#include <probability_model.inc>
    ;

/// Numbers between white space, and comments from `#` to the end of a line.
Networks parse_networks(std::string_view text, const std::string& name) {
  constexpr float largest = 1e4;
  std::vector<float> numbers;
  for (std::size_t at = 0; (at = text.find_first_not_of(" \t\r\n", at)) != std::string_view::npos;) {
    if (text[at] == '#') {
      at = text.find('\n', at);
      continue;
    }
    const auto [end, error] = std::from_chars(text.data() + at, text.data() + text.size(), numbers.emplace_back());
    if (error != std::errc() || !(std::abs(numbers.back()) < largest)) {
      throw InputError({name},
                       fmt::format("expected a weight on line {}", 1 + std::ranges::count(text.substr(0, at), '\n')));
    }
    at = static_cast<std::size_t>(end - text.data());
  }
  const std::size_t expected = decltype(Networks::screen)::numbers_for(screen_names.size()) +
                               decltype(Networks::pair)::numbers_for(pair_input_count) +
                               decltype(Networks::in_table)::numbers_for(table_input_count);
  if (numbers.size() != expected) {
    throw InputError({name}, fmt::format("expected a model of {} weights, found {}", expected, numbers.size()));
  }
  std::span<const float> rest = numbers;
  return {{screen_names.size(), rest}, {pair_input_count, rest}, {table_input_count, rest}};
}

}  // namespace

const Networks& Networks::shipped() {
  static const Networks networks = parse_networks(shipped_text, "the shipped model");
  return networks;
}

Networks Networks::from_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) {
    throw InputError({path}, "cannot be read");
  }
  return parse_networks(std::string(std::istreambuf_iterator<char>(file), {}), path);
}

}  // namespace shallowblocker::probability
