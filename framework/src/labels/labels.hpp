#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "labels/id_pairs.hpp"

namespace shallowblocker {

/// What a file of pairs is given as.
enum class Listing : std::uint8_t {
  matches,     ///< Known or true matches. A lone column of 0 and 1, or yes and no, is their label under any name.
  candidates,  ///< Pairs to evaluate, where such a column is more likely a feature or a reviewer's verdict.
};

/// Whether a name, as plain_name() gives it, is a usual one for labels.
bool is_label_name(std::string_view plain);

/// Whether the column holds both kinds of label, and nothing else.
bool holds_both_labels(const Grid& grid, std::size_t column);

/// Sets aside the pairs that are labelled as no match, and drops those whose label is blank. Throws InputError if the
/// label column is in doubt, or a pair that stays lacks an id.
void apply_labels(IdPairs& pairs, Listing listing);

/// What a reviewer has written beside a pair.
enum class Verdict : std::uint8_t { blank, no, yes, unsure };

/// One for each pair. Throws InputError if the file has no column of labels, or a label that is none of these.
std::vector<Verdict> read_verdicts(IdPairs& pairs);

/// Whether it is a file of pairs in which nobody has given a label yet.
bool awaits_labels(const IdPairs& pairs);

}  // namespace shallowblocker
