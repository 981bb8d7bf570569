#include "run/statistics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/phrases.hpp"

namespace shallowblocker {

std::string Recall::to_string() const {
  return fmt::format("{:.4f} ({} of {} true {})", found < matches ? std::min(share(), 0.9999) : 1.0, with_commas(found),
                     with_commas(matches), matches == 1 ? "match" : "matches");
}

std::string Statistics::to_json() const {
  std::string json = fmt::format("{{\n  \"rows_a\": {},\n  \"rows_b\": {},\n  \"deduplication\": {},\n", rows_a, rows_b,
                                 deduplication);
  json += fmt::format("  \"pairs\": {},\n  \"k_effective\": {},\n", pairs, k_effective);
  if (recall) {
    json += fmt::format("  \"recall\": {},\n  \"true_matches\": {},\n  \"found_matches\": {},\n", recall->share(),
                        recall->matches, recall->found);
  }
  json += fmt::format("  \"threads\": {},\n  \"peak_memory_mb\": {:.1f},\n", threads, peak_memory_mb);
  json += fmt::format(R"(  "seconds": {{"read": {:.6f}, "tokenize": {:.6f}, "plan": {:.6f}, "join": {:.6f}, )"
                      R"("rerank": {:.6f}, "write": {:.6f}, "total": {:.6f}}},)",
                      seconds.read, seconds.tokenize, seconds.plan, seconds.join, seconds.rerank, seconds.write,
                      seconds.total);
  json += "\n  \"details\": {";
  for (const auto& [name, figure] : details) {
    json += (json.ends_with('{') ? "" : ", ") + double_quoted(name) + ": ";
    json += std::isfinite(figure) ? Value::number(figure).as_text() : "null";
  }
  return json + "}\n}\n";
}

}  // namespace shallowblocker
