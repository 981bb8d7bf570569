#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

#include "config/document.hpp"
#include "config/yaml.hpp"
#include "pipeline/pipeline.hpp"

namespace shallowblocker {

/// Loads any bytes as a pipeline, with what follows a `$` as a `--set`, and says whether they were accepted. The only
/// exception that it swallows is InputError. A fuzzer's entry point needs nothing more.
inline bool try_pipeline(std::string_view bytes) {
  const std::size_t mark = bytes.find('$');
  Value keys;
  try {
    Document document(parse_yaml(bytes.substr(0, mark), "fuzz.yaml"), "fuzz.yaml");
    if (mark != std::string_view::npos) {
      document.assign(std::string(bytes.substr(mark + 1)));
    }
    keys = check_pipeline(document).keys;
  } catch (const InputError&) {
    return false;
  }
  if (check_pipeline(Document(parse_yaml(format_yaml(keys), "saved.yaml"))).keys.to_string() != keys.to_string()) {
    throw std::logic_error("a checked pipeline changed when it was written and checked again");
  }
  return true;
}

}  // namespace shallowblocker
