#pragma once

#include <span>
#include <string>

#include "files/output_files.hpp"
#include "output/pair_format.hpp"
#include "shallowblocker/table.hpp"
#include "tables/typed/typed_cells.hpp"

namespace shallowblocker::engine {

/// A file of pairs or of clusters.
struct RowFile {
  PairFile layout;
  Output& output;

  RowFile(OutputFiles& files, const std::string& path, const WriteOptions& options, Registry& registry)
      : layout(path, options, registry), output(files.open(path)) {}

  /// Returns false if its reader has stopped, since the other files are still wanted then.
  bool write(std::span<const Pair> pairs, std::span<const Table> tables, std::span<const TypedCells> typed);
  bool write(const Table& table);

  /// For a message.
  [[nodiscard]] std::string place() const;
};

/// All the cells of a table.
void write_table(Output& output, PairFile layout, const Table& table);

}  // namespace shallowblocker::engine
