#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "shallowblocker/pairs.hpp"
#include "shallowblocker/table.hpp"
#include "tables/read_table.hpp"

namespace shallowblocker {

/// What became of the rows of a file of pairs.
struct PairCounts {
  std::size_t rows = 0;
  std::size_t negative = 0;    ///< Left out: labelled as no match.
  std::size_t blank = 0;       ///< Left out: the label is blank.
  std::size_t unknown = 0;     ///< Left out: an id is not in its table.
  std::size_t self_pairs = 0;  ///< Left out: a record with itself, in deduplication.
  std::size_t repeats = 0;     ///< Left out: said before, in deduplication in either order.
  std::size_t reversed = 0;    ///< Kept, and turned round: B's id came first.
};

struct LoadedMatches {
  Pairs pairs;  ///< Sorted by (a, b), each once, with a < b in deduplication. Never empty.
  PairCounts counts;
  Remarks remarks;
  Pairs non_matches = {};  ///< The pairs that are labelled as no match, in the same order. Unknown ids are left out.
};

struct IdPairs;

/// Finds known or true matches in the tables. `b` is null in deduplication. Throws InputError, also if no match is
/// left.
LoadedMatches find_matches(IdPairs file, const Table& a, const Table* b);

struct Evaluation {
  std::size_t pairs = 0;    ///< Distinct pairs.
  std::size_t matches = 0;  ///< Distinct true matches; above 0.
  std::size_t found = 0;    ///< Pairs that are true matches.
  bool unordered = false;   ///< Whether the files were taken as deduplication, where (x, y) is (y, x).
  Remarks pairs_remarks;
  Remarks truth_remarks;
  /// Precision and recall by record, if clusters were measured.
  std::optional<std::pair<double, double>> b_cubed = {};
};

/// Compares a file of pairs, in any layout that write_pairs() has, with a truth file. `deduplication` says whether
/// both ids of a pair are from one table (flags: `--deduplication`, `--linkage`); unset, the files decide.
Evaluation evaluate_pairs(IdPairs found, IdPairs truth, std::optional<bool> deduplication);

}  // namespace shallowblocker
