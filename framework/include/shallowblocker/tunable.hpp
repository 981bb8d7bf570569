#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "shallowblocker/pairs.hpp"
#include "shallowblocker/value.hpp"
#include "shallowblocker/workspace.hpp"

// How the `sup` blocker sets another blocker from known matches. That blocker derives from Tunable too, and says so:
//
//     const void* extension(std::string_view name) const override { return offer(name); }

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

/// The extension of a Blocker that can be tuned.
class Tunable {
 public:
  static constexpr std::string_view extension_name = "tunable";

  /// One Tuning, or one for each variant that is worth trying. A model is trained here. Called from one thread.
  [[nodiscard]] virtual std::vector<std::unique_ptr<Tuning>> prepare(Workspace& workspace) const = 0;

  /// The known matches that can judge the blocker fairly. One that trains on some must leave those out.
  [[nodiscard]] virtual std::vector<Pair> held_out(const Workspace& workspace) const {
    return {workspace.matches().begin(), workspace.matches().end()};
  }

 protected:
  ~Tunable() = default;

  /// What Plugin::extension returns.
  [[nodiscard]] const void* offer(std::string_view name) const { return name == extension_name ? this : nullptr; }
};

}  // namespace shallowblocker
