#include "execution/statistics.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/phrases.hpp"

namespace shallowblocker {

std::string Recall::to_string() const {
  return fmt::format("{:.4f} ({} of {} true {})", found < matches ? std::min(share(), 0.9999) : 1.0, with_commas(found),
                     with_commas(matches), matches == 1 ? "match" : "matches");
}

}  // namespace shallowblocker
