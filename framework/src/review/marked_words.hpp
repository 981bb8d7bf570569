#pragma once

#include <functional>
#include <set>
#include <string>
#include <string_view>

#include "shallowblocker/format.hpp"

namespace shallowblocker {

/// Words without their case and accents.
using WordSet = std::set<std::u32string>;

WordSet words_in(std::string_view text);

/// `is_marked` gets each word as a WordSet has it.
MarkedText mark_words(std::string_view text, const std::function<bool(const std::u32string& word)>& is_marked);

}  // namespace shallowblocker
