#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "files/output_files.hpp"
#include "shallowblocker/option.hpp"
#include "shallowblocker/pairs.hpp"
#include "shallowblocker/table.hpp"
#include "shallowblocker/value.hpp"

namespace shallowblocker {

enum class PairFormat : std::uint8_t { csv, tsv, jsonl, excel, splink, magellan, deepmatcher };

struct WriteOptions {
  std::optional<PairFormat> format;  ///< Unset: by the file's extension, else CSV.
  bool side_by_side = false;
};

/// The keys of `output`, apart from its paths. Each is optional and has no default. Their flags are `--output-format`
/// and `--side-by-side`.
std::vector<Option> output_options();

/// From a map checked against output_options(). Keys that are absent or null stay unset, and other keys are ignored.
WriteOptions write_options(const Value& checked);

/// Throws the InputError that write_pairs() would, so that it can come before the work. `b` is null in deduplication.
void check_pair_output(const Output& output, const Table& a, const Table* b, const WriteOptions& options);

/// Writes the pairs in their order, compressed if the path ends in `.gz`. `b` is null in deduplication.
void write_pairs(Output& output, std::span<const Pair> pairs, const Table& a, const Table* b,
                 const WriteOptions& options);

}  // namespace shallowblocker
