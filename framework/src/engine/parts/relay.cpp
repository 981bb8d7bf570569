#include "engine/parts/relay.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/phrases.hpp"

namespace shallowblocker::engine {

void Relay::progress(const std::string& label, double share_done, double seconds_left) {
  listener_.progress(printable(label), share_done,
                     seconds_left < 10 ? fmt::format("{} s", std::ceil(seconds_left)) : duration(seconds_left));
}

void tell(Monitor& monitor, const Remarks& remarks) {
  if (!remarks.summary.empty()) {
    monitor.note(remarks.summary);
  }
  for (const std::string& note : remarks.notes) {
    monitor.note(note);
  }
  for (const std::string& warning : remarks.warnings) {
    monitor.warn(warning);
  }
}

}  // namespace shallowblocker::engine
