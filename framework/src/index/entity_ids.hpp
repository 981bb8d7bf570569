#pragma once

#include <string>
#include <vector>

#include "index/transaction.hpp"
#include "shallowblocker/clusters.hpp"

// From new clusters to entities that keep their ids. These are steps of a transaction.

namespace shallowblocker::saved {

/// A record that no longer has the id that it had.
struct EntityChange {
  enum class Kind : std::uint8_t {
    merged,  ///< With the larger part of its entity, whose id is retired for an older one.
    split,   ///< Away from the larger part.
    removed  ///< Along with all other members, so the id is retired.
  };

  std::uint64_t before;
  Kind kind;
  std::uint64_t after;  ///< 0 if it was removed.
  std::string record;
};

/// Some stored records, clustered anew.
struct Regrouping {
  Table records;
  Clusters clusters;
  std::vector<Entity> earlier;  ///< By their ids: those that the records were in. A member that is lacking is gone.
  /// The clusters count only where they are connected to one of these rows of `records`, to a record without an entity,
  /// or to an entity that has lost a member. The other records were there only as rivals.
  std::vector<Row> changed;
};

/// An earlier id goes to the cluster that has most of its records, and a cluster that gets several keeps the oldest.
std::vector<EntityChange> store_entities(Transaction& transaction, const Regrouping& regrouping);

/// Writes all entities as one file, which has no id of a removed record.
void merge_entities(Transaction& transaction);

void store_answers(Transaction& transaction, std::span<const StoredAnswer> answers);

}  // namespace shallowblocker::saved
