#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "shallowblocker/value.hpp"

// The pieces that the messages about a pipeline and its run are made of.

namespace shallowblocker {

/// `'text'`, cut short if it is long, with control characters escaped.
std::string in_quotes(std::string_view text);

/// `"text"`, escaped so that both YAML and JSON read it back.
std::string double_quoted(std::string_view text);

/// `'abc'`, `a list`, `a map` or `nothing`.
std::string found(const Value& value);

/// `a, b or c`
std::string listed(std::span<const std::string> words, std::string_view last_joint = "or");

/// `; did you mean 'quality'?` if one of `known` is near `word`, and otherwise `; expected a, b or c`.
std::string suggestion(std::string_view word, std::span<const std::string> known);

/// The one of `known` that `word` may be a misspelling of, or nullptr.
const std::string* nearest_spelling(std::string_view word, std::span<const std::string> known);

std::string lower_case(std::string_view text);

/// `2` for `2.0`, which is what becomes of whole numbers in a pandas column with a gap; any other id as it is. Past 15
/// digits such a number may have been rounded to another record's id.
std::string_view without_zero_fraction(std::string_view id);

/// `1,234,567`
std::string with_commas(std::uint64_t count);

/// `1 pair`, `1,200 pairs`
std::string counted(std::uint64_t count, std::string_view noun);

/// `0.25 s`, `14 s`, `3 min 20 s`, `2 h 5 min`
std::string duration(double seconds);

}  // namespace shallowblocker
