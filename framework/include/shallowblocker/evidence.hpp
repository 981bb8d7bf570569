#pragma once

#include <optional>
#include <string>
#include <vector>

#include "shallowblocker/pair_batch.hpp"

// Typed values that the shipped stages write and read, and that yours can too.

namespace shallowblocker {

/// Goes with a feature that the stage `similarity` is to blend with its views: 0 says nothing, and 1 is a typical
/// match.
struct Evidence {
  double share = 0.5;      ///< Its part in a pair's similarity, from 0 to 1.
  double likely_from = 0;  ///< A pair whose feature is below this is not a likely match.
  /// Where this is above 0, the pair's similarity comes from the evidence alone, and the views are not used.
  std::optional<Feature> alone = {};
};

/// The result `probability`. It says that each pair's score is the probability that the pair is a match.
struct Probabilities {
  bool has_flood = false;  ///< Much of the table is copies, or near copies, of one record.
};

/// The result `fields` of the stage `columns`: what each column, or group of columns, says of each pair.
struct FieldFeatures {
  struct Field {
    std::string label;  ///< `name`, or `name ~ first + last` where the tables differ.
    /// The natural logarithm of how much likelier these two values are in a match than in two records taken at random.
    /// It is missing where either value is.
    Feature match_weight;
  };

  std::vector<Field> fields;
};

}  // namespace shallowblocker
