// Any bytes, read as JSON, give an InputError or a sound table.

#include <cstdint>

#include "table_checks.hpp"

using namespace shallowblocker;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  ReadOptions options;
  options.format = TableFormat::json;
  try_table("t.json", {reinterpret_cast<const char*>(data), size}, options);
  return 0;
}
