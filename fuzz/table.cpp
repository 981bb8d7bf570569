// Any bytes give an InputError or a sound table. The first byte chooses the options.

#include <cstdint>

#include "table_checks.hpp"

using namespace shallowblocker;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) {
    return 0;
  }
  const auto chosen = [&](unsigned bit) { return (data[0] >> bit & 1U) != 0; };
  ReadOptions options;
  options.id = chosen(1) ? std::optional<std::string>("none") : std::nullopt;
  options.header = chosen(2) ? std::optional(false) : std::nullopt;
  options.escape = chosen(3) ? std::optional('\\') : std::nullopt;
  options.separator = chosen(4) ? std::optional<std::string>("§") : std::nullopt;
  options.encoding = chosen(7) ? std::optional<std::string>("shift_jis") : std::nullopt;
  options.separator = chosen(5) ? std::optional<std::string>(" ") : options.separator;
  options.skip_lines = chosen(6) ? std::optional<std::size_t>(1) : std::nullopt;
  try_table(chosen(0) ? "t.txt" : "t.csv", {reinterpret_cast<const char*>(data) + 1, size - 1}, options);
  return 0;
}
