#include "pandas_index.hpp"

#include <arrow/type.h>
#include <arrow/util/key_value_metadata.h>

#include <nlohmann/json.hpp>

namespace shallowblocker::arrow_format {
namespace {

using nlohmann::json;

std::string name_of(const json& name) {
  return name.is_string() ? name.get<std::string>() : name.is_number() ? name.dump() : "";
}

PandasIndex::Range range_of(const json& level) {
  const auto start = level.at("start").get<std::int64_t>();
  const auto stop = level.at("stop").get<std::int64_t>();
  const auto step = level.at("step").get<std::int64_t>();
  const auto distance = [](std::int64_t from, std::int64_t to) {
    return to > from ? static_cast<std::uint64_t>(to) - static_cast<std::uint64_t>(from) : 0;
  };
  const std::uint64_t span = step > 0 ? distance(start, stop) : distance(stop, start);
  const std::uint64_t stride = step > 0 ? distance(0, step) : distance(step, 0);
  return {start, step, span == 0 || stride == 0 ? 0 : (span - 1) / stride + 1};
}

/// A level is stored as `__index_level_0__` if it has no name, or that of a column.
std::string level_name(const json& metadata, const std::string& field) {
  for (const json& column : metadata.at("columns")) {
    if (column.value("field_name", "") == field) {
      const std::string name = name_of(column.at("name"));
      return name.starts_with("__index_level_") ? "" : name;
    }
  }
  return field;
}

}  // namespace

PandasIndex::PandasIndex(const arrow::Schema& schema) {
  if (!schema.HasMetadata() || !schema.metadata()->Contains("pandas")) {
    return;
  }
  try {
    const json metadata = json::parse(*schema.metadata()->Get("pandas"));
    for (const json& level : metadata.at("index_columns")) {
      if (level.is_object()) {
        levels.push_back({name_of(level.at("name")), 0, range_of(level)});
      } else if (const int position = schema.GetFieldIndex(level.get<std::string>()); position >= 0) {
        levels.push_back({level_name(metadata, level.get<std::string>()), static_cast<std::size_t>(position)});
      }
    }
  } catch (const json::exception&) {
    levels.clear();
  }
}

}  // namespace shallowblocker::arrow_format
