#pragma once

#include <map>
#include <string>
#include <vector>

#include "model.hpp"
#include "sample.hpp"

namespace shallowblocker::columns {

/// The columns of the tables, paired up.
struct Fields {
  std::vector<Field> all;
  /// For each, its share of the text of the table that has more of it elsewhere.
  std::vector<double> text_shares;
  /// For each, the share of its words that is its own: a word in three columns counts a third in each. In large
  /// tables it is also low for a field that another implies.
  std::vector<double> own_shares;
  /// For each, the columns of either table in which the rows of its placeholders differ.
  std::vector<std::vector<std::string>> witnesses;
  /// The text of each placeholder by its hash, for messages. A plan holds only the hash.
  std::map<std::string, std::string> placeholder_texts;
  /// Whether alike records often have the same word in different columns.
  bool values_wander = false;
};

/// Pairs columns by their names, and the others by what the most alike records have in them. `rows` are those
/// of the whole tables together.
Fields find_fields(Workspace& workspace, const Sample& sample, std::size_t rows);

}  // namespace shallowblocker::columns
