#include "shallowblocker/forecast.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker {

std::optional<std::size_t> allowed_misses(std::size_t matches, double recall, double confidence) {
  if (recall >= 1 || matches == 0) {
    return std::nullopt;
  }
  if (recall <= 0) {
    return matches;
  }
  // The chance of so few misses if recall were only just the target. In logarithms, as the first terms underflow.
  const double log_odds = portable_log((1 - recall) / recall);
  double log_term = static_cast<double>(matches) * portable_log(recall);
  double chance = 0;
  std::size_t misses = 0;
  for (; misses < matches; ++misses) {
    chance += portable_exp(log_term);
    if (chance > 1 - confidence) {
      break;
    }
    log_term += log_odds + portable_log(static_cast<double>(matches - misses) / static_cast<double>(misses + 1));
  }
  return misses == 0 ? std::nullopt : std::optional(misses - 1);
}

std::size_t matches_needed(std::size_t matches, double recall, double confidence) {
  return std::max<std::size_t>(matches - allowed_misses(matches, recall, confidence).value_or(0), 1);
}

Interval share_interval(double share, std::size_t trials) {
  if (trials == 0) {
    return {0, 1};
  }
  constexpr double z = 1.959964;
  const double weight = z * z / static_cast<double>(trials);
  const double middle = (share + weight / 2) / (1 + weight);
  const double half_width = std::sqrt(weight * (share * (1 - share) + weight / 4)) / (1 + weight);
  return {std::max(middle - half_width, 0.0), std::min(middle + half_width, 1.0)};
}

void announce_forecast(Workspace& workspace, double recall, double pairs, std::optional<double> seconds,
                       std::optional<std::size_t> judged) {
  const std::size_t matches = judged.value_or(workspace.matches().size());
  const Interval interval = share_interval(recall, matches);
  workspace.record("estimated_recall", recall);
  workspace.record("estimated_recall_low", interval.low);
  workspace.record("estimated_recall_high", interval.high);
  workspace.record("estimated_pairs", std::round(pairs));
  if (seconds) {
    workspace.record("estimated_seconds", *seconds);
  }
  workspace.note(fmt::format(
      "estimated recall {:.3f} (95% interval {:.3f} to {:.3f}, from {} known matches), about {:.0f} pairs{}", recall,
      interval.low, interval.high, matches, pairs, seconds ? fmt::format(" in {:.2f} s", *seconds) : ""));
}

void warn_if_unsupported(Workspace& workspace, double target, double confidence, std::size_t reachable,
                         std::optional<std::size_t> judged) {
  const std::size_t matches = judged.value_or(workspace.matches().size());
  const std::optional<std::size_t> allowed = allowed_misses(matches, target, confidence);
  if (static_cast<double>(reachable) < target * static_cast<double>(matches)) {
    workspace.warn(fmt::format(
        "a recall of {} is out of reach: {} of the {} known matches share no token, or too little to be found. "
        "Returning the best that can be done; more text columns may help",
        target, matches - reachable, matches));
  } else if (target >= 1) {
    workspace.warn(
        "no number of known matches can show a recall of 1 on unseen ones. Returning pairs that hold all the known "
        "matches");
  } else if (!allowed) {
    workspace.warn(fmt::format(
        "too few known matches: {} cannot support a recall of {} with {:.0f}% confidence, which takes at least {:.0f}. "
        "Returning the best that they allow",
        matches, target, 100 * confidence, std::ceil(portable_log(1 - confidence) / portable_log(target))));
  } else if (matches - reachable > *allowed) {
    workspace.warn(fmt::format(
        "a recall of {} may be out of reach: {} of the {} known matches could not be found, which leaves less than "
        "{:.0f}% confidence in it. Returning the best that can be done",
        target, matches - reachable, matches, 100 * confidence));
  }
}

}  // namespace shallowblocker
