#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "shallowblocker/evidence.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker::clusters {

/// Two clusters become one. Each is named by one of its records: A's rows, and then B's.
struct Merge {
  Row kept;
  Row joined;
  float score;          ///< The mean over the pairs between them, and never above that of an earlier merge of either.
  std::uint64_t pairs;  ///< How many pairs of records it puts together.
};

/// Average linkage: again and again, merges the two clusters whose records' pairs have the highest mean score, down to
/// `least`. A pair that is not among `pairs` counts as 0, which is why one wrong pair cannot weld two groups together.
/// Identical records that are paired merge first, with the highest score there is, and count as one from then on.
/// Probabilities must reach `least` even then: two records that hold only a common name may be namesakes.
/// The records of a yes among the workspace's answers count as identical, and no merge unites those of a no.
/// The merges are in order of falling score.
std::vector<Merge> find_merges(Workspace& workspace, std::span<const Pair> pairs, float least,
                               std::optional<Probabilities> probabilities);

/// No pair with a lower score can bring two records together.
inline float least_to_connect(float least, std::optional<Probabilities> probabilities) {
  return probabilities ? std::min(least, 1.0F) : std::numeric_limits<float>::lowest();
}

}  // namespace shallowblocker::clusters
