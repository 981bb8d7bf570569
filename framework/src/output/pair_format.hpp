#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "files/file_names.hpp"
#include "loader/registry.hpp"
#include "shallowblocker/format.hpp"
#include "shallowblocker/option.hpp"
#include "shallowblocker/review.hpp"
#include "shallowblocker/value.hpp"

namespace shallowblocker {

enum class PairFormat : std::uint8_t {
  csv,
  tsv,
  jsonl,
  excel,
  splink,
  splink_blocked,
  magellan,
  deepmatcher,
  parquet,
  arrow
};

struct WriteOptions {
  std::optional<PairFormat> format;  ///< Unset: by the file's extension, else CSV.
  bool side_by_side = false;
};

/// The keys of `output`, apart from its paths. Each is optional and has no default. Their flags are `--output-format`
/// and `--side-by-side`.
std::vector<Option> output_options();

/// From a map checked against output_options(). Keys that are absent or null stay unset, and other keys are ignored.
WriteOptions write_options(const Value& checked);

/// For a table such as the clusters. It is for Excel if the pairs are.
WriteOptions options_beside_pairs(const std::string& path, const WriteOptions& of_pairs);

/// How a file of pairs is written.
struct PairFile {
  /// Throws InputError if the file would not be what its name says.
  PairFile(const std::string& path, const WriteOptions& options, Registry& registry);

  PairFormat format;
  bool side_by_side;
  bool cells_only = false;  ///< It is no file of pairs after all, and gets the cells of each pair's first record.
  const Explanation* explanation = nullptr;  ///< Of the pairs in their order, if it is to be written.
  Compression compression;
  std::string member;                    ///< The file's name within a zip archive.
  std::string typed_format;              ///< Such as `parquet`, if the file is not text.
  std::shared_ptr<const Format> plugin;  ///< The one that writes it.
};

}  // namespace shallowblocker
