#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "shallowblocker/pairs.hpp"
#include "shallowblocker/value.hpp"

// How the `sup` blocker sets another blocker from known matches. See Blocker::prepare.

namespace shallowblocker {

/// The one number that trades pairs for recall. A looser setting returns all that a tighter one does.
enum class Dial : std::uint32_t {
  threshold,  ///< A least score, from 0: lower is looser.
  count,      ///< A whole number from 1, such as k: higher is looser.
};

/// A blocker made ready for the tables of a run, with all but its dial fixed. Several are alive at once, so it should
/// hold what is costly to make again, such as a trained model, and nothing else that is large. Calls come from one
/// thread, and the Workspace outlives it.
class Tuning {
 public:
  Tuning() = default;
  Tuning(const Tuning&) = delete;
  Tuning& operator=(const Tuning&) = delete;
  virtual ~Tuning() = default;

  [[nodiscard]] virtual Dial dial() const = 0;

  /// The loosest setting that the blocker takes.
  [[nodiscard]] virtual double loosest() const = 0;

  /// For each match, the tightest setting that returns it: its score, or its rank from 1. Nothing if none does. In
  /// deduplication a match may be found from either of its records.
  [[nodiscard]] virtual std::vector<std::optional<double>> needs(std::span<const Pair> matches) = 0;

  /// About how many pairs each setting gives. Called once, after needs(), with the tightest setting first.
  [[nodiscard]] virtual std::vector<double> estimate_pairs(std::span<const double> settings) = 0;

  /// A map of the blocker's options that this setting replaces, such as `{k: 12}`.
  [[nodiscard]] virtual Options options(double setting) const = 0;

  /// The pairs that Blocker::block gives with those options. Called at most once, and last.
  [[nodiscard]] virtual Pairs block(double setting) = 0;
};

}  // namespace shallowblocker
