#include "loader/formats.hpp"

#include <algorithm>
#include <cstdlib>

#include "core/phrases.hpp"
#include "shallowblocker/child_process.hpp"

namespace shallowblocker {
namespace {

/// scripts/run leaves the formats out of the build until a file needs one, and names the script that adds them.
void build_formats() {
  if (const char* script = std::getenv("SHALLOWBLOCKER_BUILD_FORMATS"); script != nullptr && *script != '\0') {
    ChildProcess(script, {script}).wait();
  }
}

}  // namespace

std::shared_ptr<const Format> load_format(Registry& registry, const Value& name) {
  std::vector<std::string> known = registry.names(Kind::format);
  Value plugin = name;
  if (name.as_text() == "parquet" && !std::ranges::binary_search(known, "parquet")) {
    plugin = Value::text("arrow").locate(name.location());
  }
  known.insert(known.end(),
               {"csv", "tsv", "json", "jsonl", "lines", "parquet", "arrow", "workbook", "database", "references"});
  std::ranges::sort(known);
  known.erase(std::unique(known.begin(), known.end()), known.end());
  if (!std::ranges::binary_search(known, name.as_text())) {
    throw InputError(name.location(), "no format " + in_quotes(name.as_text()) + suggestion(name.as_text(), known));
  }
  try {
    return registry.instance<Format>(plugin);
  } catch (const NotBuilt&) {
    build_formats();
    return registry.instance<Format>(plugin);
  }
}

std::optional<std::string> format_named_as(const Registry& registry, const std::string& extension) {
  return std::ranges::binary_search(registry.names(Kind::format), extension) ? std::optional(extension) : std::nullopt;
}

}  // namespace shallowblocker
