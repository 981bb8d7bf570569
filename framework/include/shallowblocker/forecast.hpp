#pragma once

#include <cstddef>
#include <optional>

#include "shallowblocker/workspace.hpp"

// What known matches can say about unseen ones, in the same words for every plugin that learns. All of it takes the
// known matches for a random sample of the true ones.

namespace shallowblocker {

/// The most of `matches` known matches that may be missed while recall is still at least `recall` with probability
/// `confidence`, by the binomial distribution. Nothing if they are too few to show that even with no miss.
std::optional<std::size_t> allowed_misses(std::size_t matches, double recall, double confidence);

/// How many of them a result must hold to show that recall: at least 1, and all if they are too few to show it.
std::size_t matches_needed(std::size_t matches, double recall, double confidence);

struct Interval {
  double low;
  double high;
};

/// Wilson's 95% interval for a share.
Interval share_interval(double share, std::size_t trials);

/// Tells the user what to expect, and records it as `estimated_recall`, `estimated_recall_low`,
/// `estimated_recall_high`, `estimated_pairs` and `estimated_seconds`. `recall` should come from matches that were held
/// out. `judged` is the number of known matches that it rests on, if that is not all of them.
void announce_forecast(Workspace& workspace, double recall, double pairs, std::optional<double> seconds,
                       std::optional<std::size_t> judged = {});

/// Warns if the known matches are too few to support `target` with that confidence, or if no more than `reachable` of
/// them can be found, which is too few for it.
void warn_if_unsupported(Workspace& workspace, double target, double confidence, std::size_t reachable,
                         std::optional<std::size_t> judged = {});

}  // namespace shallowblocker
