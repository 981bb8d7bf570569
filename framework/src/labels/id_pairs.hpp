#pragma once

#include <array>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "output/spreadsheet_text.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {

/// The rows of a file of pairs: all of them, until apply_labels() has left some out.
struct IdPairs {
  Grid grid;  ///< Holds the text.
  Buffer<std::string_view> a;
  Buffer<std::string_view> b;
  Buffer<Row> rows;                      ///< Each pair's row in the grid.
  std::array<std::size_t, 2> columns{};  ///< Those of the ids.
  std::string label;                     ///< What messages call the label column; empty if there is none.
  std::size_t blank_labels = 0;
  /// The table of each id in `a` and in `b`, if the file says.
  std::array<Buffer<std::string_view>, 2> tables = {};
  bool lists_clusters = false;  ///< Then `a` has records, and `b` the cluster of each, which is empty for a lone one.
  /// The same lists for the rows that are labelled as no match, once apply_labels() has taken them out of those above.
  struct {
    Buffer<std::string_view> a;
    Buffer<std::string_view> b;
    std::array<Buffer<std::string_view>, 2> tables;
  } rejected = {};
  std::deque<std::string> respelt = {};  ///< Holds the ids that are no longer as the grid has them.

  /// Takes the apostrophes of guard_cell() off one of these columns.
  void unguard(Buffer<std::string_view>& column, Guard guard);

  [[nodiscard]] std::string_view table(std::size_t end, std::size_t i) const {
    return tables.at(end).empty() ? std::string_view() : tables.at(end)[i];
  }
};

/// For each record that a file of clusters lists, the place in it of the first of the same cluster.
std::vector<Row> first_of_cluster(const IdPairs& clusters);

/// Finds the two id columns in the layouts that this program and others write, or the columns of a list of clusters.
/// `guarded` says that it was written in the `excel` format.
IdPairs find_id_pairs(Grid parsed, bool guarded = false);

}  // namespace shallowblocker
