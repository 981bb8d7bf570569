#include "output/pair_format.hpp"

#include <algorithm>

#include "loader/formats.hpp"
#include "shallowblocker/error.hpp"

namespace shallowblocker {
namespace {

/// In the order of PairFormat.
std::vector<std::string> format_names() {
  return {"csv", "tsv", "jsonl", "excel", "splink", "splink-blocked", "magellan", "deepmatcher", "parquet", "arrow"};
}

PairFormat format_by_name(const std::string& extension) {
  if (extension == "jsonl" || extension == "ndjson" || extension == "json") {
    return PairFormat::jsonl;
  }
  return extension == "tsv" || extension == "tab" ? PairFormat::tsv : PairFormat::csv;
}

std::string typed_format_by_name(const std::string& extension, const Registry& registry) {
  if (extension == "parquet" || extension == "pq") {
    return "parquet";
  }
  if (extension == "arrow" || extension == "feather" || extension == "ipc") {
    return "arrow";
  }
  return format_named_as(registry, extension).value_or("");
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

WriteOptions options_beside_pairs(const std::string& path, const WriteOptions& of_pairs) {
  const bool for_excel = of_pairs.format == PairFormat::excel && extension_of(path) == "csv";
  return {for_excel ? std::optional(PairFormat::excel) : std::nullopt};
}

PairFile::PairFile(const std::string& path, const WriteOptions& options, Registry& registry)
    : side_by_side(options.side_by_side), compression(compression_of(path)) {
  const std::string inner = without_compression(path);
  const std::string extension = extension_of(inner);
  format = options.format.value_or(format_by_name(extension));
  const std::string asked = format_names().at(static_cast<std::size_t>(format));
  const bool is_typed = format == PairFormat::parquet || format == PairFormat::arrow;
  const bool is_only_columns = format >= PairFormat::splink && !is_typed;
  typed_format = typed_format_by_name(extension, registry);
  const bool names_text = extension == "csv" || format_by_name(extension) != PairFormat::csv;
  if (options.format && !is_only_columns && (typed_format.empty() ? is_typed && names_text : typed_format != asked)) {
    throw InputError({path}, "the name does not fit --output-format " + asked + "; change one of them");
  }
  if (typed_format.empty() && (extension.starts_with("xls") || extension == "ods")) {
    throw InputError({path}, "workbooks are not written; name a .csv file and give --output-format excel");
  }
  const bool is_foreign = typed_format.empty() && names_binary_format(inner);
  typed_format = is_typed ? asked : typed_format;
  if (!is_foreign && !typed_format.empty()) {
    plugin = load_format(registry, Value::text(typed_format).locate({path}));
  }
  if (is_foreign || (plugin && !plugin->writes())) {
    throw InputError({path}, "." + extension + " files are not written; name a .csv, .jsonl or .parquet file");
  }

  member = inner.substr(inner.rfind('/') + 1);
  if (extension.empty()) {
    member += member.empty() ? "pairs." : ".";
    member += is_only_columns || format == PairFormat::excel ? "csv" : asked;
  }
}

}  // namespace shallowblocker
