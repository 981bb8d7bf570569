#include "output/pair_format.hpp"

#include <algorithm>

#include "shallowblocker/error.hpp"

namespace shallowblocker {
namespace {

/// In the order of PairFormat.
std::vector<std::string> format_names() {
  return {"csv", "tsv", "jsonl", "excel", "splink", "splink-blocked", "magellan", "deepmatcher"};
}

PairFormat format_by_name(const std::string& extension) {
  if (extension == "jsonl" || extension == "ndjson" || extension == "json") {
    return PairFormat::jsonl;
  }
  return extension == "tsv" || extension == "tab" ? PairFormat::tsv : PairFormat::csv;
}

}  // namespace

std::vector<Option> output_options() {
  return {
      Option::choice("format", format_names(), "The layout of the pairs; by the file's extension if left out")
          .optional(),
      Option::boolean("side_by_side", "Write both records' columns beside each pair").optional(),
  };
}

WriteOptions write_options(const Value& checked) {
  WriteOptions options;
  if (checked.is_null()) {
    return options;
  }
  if (const Value* format = checked.find("format"); format != nullptr && !format->is_null()) {
    const std::vector<std::string> names = format_names();
    options.format = static_cast<PairFormat>(std::ranges::find(names, format->as_text()) - names.begin());
  }
  const Value* side_by_side = checked.find("side_by_side");
  options.side_by_side = side_by_side != nullptr && !side_by_side->is_null() && side_by_side->as_boolean();
  return options;
}

PairFile::PairFile(const std::string& path, const WriteOptions& options)
    : side_by_side(options.side_by_side), compression(compression_of(path)) {
  const std::string inner = without_compression(path);
  const std::string extension = extension_of(inner);
  if (extension.starts_with("xls") || extension == "ods") {
    throw InputError({path}, "workbooks are not written; name a .csv file and give --output-format excel");
  }
  if (names_binary_format(inner)) {
    throw InputError({path}, "." + extension + " files are not written; name a .csv, .tsv or .jsonl file");
  }
  format = options.format.value_or(format_by_name(extension));
  member = inner.substr(inner.rfind('/') + 1);
  if (extension.empty()) {
    member += member.empty() ? "pairs" : "";
    member += format == PairFormat::tsv ? ".tsv" : format == PairFormat::jsonl ? ".jsonl" : ".csv";
  }
}

}  // namespace shallowblocker
