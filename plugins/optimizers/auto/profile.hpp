#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "estimators/recall_conditions.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker::supervised {

inline constexpr std::array margins = {0.0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5};  // D
inline constexpr int threshold_levels = 200;

/// A set of known matches, one bit each.
using MatchSet = std::vector<std::uint64_t>;

/// Limits as positions on a Profile's scales. k at 0 is no join at all, and the last rank is the exact join.
struct Setting {
  int min_similarity = 0;
  int relative_threshold = 0;
  int k = 0;
  int max_rank = 0;
};

struct ProfileOptions {
  std::size_t sample;        ///< Queries whose trajectories stand for all.
  std::uint64_t depth;       ///< The largest k.
  double approximate_above;  ///< An exact join of fewer seconds than this is the only one considered.
};

/// What one view would give in one direction under any setting. The search asks millions of times, so every answer is
/// laid out beforehand: recall is the intersection of three sets, and pairs are a sum of minima of two arrays.
class Profile {
 public:
  Profile(Workspace& workspace, Direction direction, View view, const ProfileOptions& profile_options);

  /// One more than the highest position on each scale.
  [[nodiscard]] Setting sizes() const;
  [[nodiscard]] PlannedJoin join(const Setting& setting) const;

  /// Adds the matches that the setting recalls with margins[margin].
  void add_recalled(const Setting& setting, std::size_t margin, MatchSet& recalled) const;
  [[nodiscard]] double pairs(const Setting& setting) const;
  /// On one thread.
  [[nodiscard]] double seconds(const Setting& setting) const;

  [[nodiscard]] const MatchSet& sharing_a_token() const { return sharing_; }

 private:
  static constexpr int levels_per_cost = 20;

  /// The answers under one max_rank.
  struct Layer {
    std::uint64_t max_rank;
    /// For each level of τ, then of τr: how many hits of each sampled query reach it.
    std::vector<std::int16_t> counts = {};
    /// For each margin and way; for each level of τ, of τr, then each k: the matches whose condition it meets.
    std::vector<std::uint64_t> recalled = {};
    std::array<double, threshold_levels / levels_per_cost> seconds_per_query = {};
  };

  [[nodiscard]] Limits limits(const Setting& setting) const;
  [[nodiscard]] std::size_t set_at(std::size_t margin, std::size_t way, int row) const;
  void count_pairs(Layer& layer, const Neighbours& sampled) const;
  void mark_matches(Layer& layer, const estimators::MatchQueries& matches, const Neighbours& found,
                    const Neighbours& exact) const;

  Direction direction_;
  View view_;
  std::size_t matches_;
  std::size_t words_;
  std::size_t ways_ = 1;
  std::size_t sample_ = 0;
  double queries_;
  double preparation_seconds_ = 0;
  double similarity_step_ = 0;  ///< In millionths.
  std::vector<std::uint64_t> ks_;
  std::vector<Layer> layers_;
  MatchSet sharing_;
};

}  // namespace shallowblocker::supervised
