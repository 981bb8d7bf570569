// Any change to an index's files, even with checksums that fit it, gives an InputError or an index that can be used.

#include <cstdint>

#include "framework/fuzz_index.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static shallowblocker::IndexFuzzer fuzzer;
  fuzzer({reinterpret_cast<const char*>(data), size});
  return 0;
}
