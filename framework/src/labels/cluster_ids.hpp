#pragma once

#include <optional>
#include <string>
#include <vector>

#include "labels/id_pairs.hpp"
#include "labels/record_finder.hpp"
#include "shallowblocker/clusters.hpp"

namespace shallowblocker {

/// The clusters of an earlier run.
struct PreviousClusters {
  /// Throws InputError unless the file lists clusters.
  PreviousClusters(IdPairs file, const GivenTables& tables);

  std::vector<std::string> ids;  ///< Of all its clusters, also those whose records are gone.
  Buffer<Row> cluster_of;        ///< For each of today's records, a position in `ids`, or IdIndex::absent.
  Remarks remarks;
};

/// What became of them.
struct ClusterChanges {
  std::size_t kept = 0;    ///< Ids that are still in use.
  std::size_t merged = 0;  ///< Clusters that have records of several earlier ones.
  std::size_t split = 0;   ///< Earlier clusters whose records are now in several.
  std::size_t added = 0;   ///< New ids.
};

struct NamedClusters {
  Table table;  ///< The columns `table`, `id` and `cluster`, with a row for each record.
  std::size_t count = 0;
  std::size_t lone = 0;  ///< Those of one record.
  std::size_t largest = 0;
  std::optional<ClusterChanges> changes = {};
};

/// Numbers the clusters from 1, in the order of their first records. An earlier id goes to the cluster that has most of
/// its records, and new ids start after the highest earlier number.
NamedClusters name_clusters(const Clusters& clusters, const GivenTables& tables, const PreviousClusters* previous);

}  // namespace shallowblocker
