// Any bytes give an InputError, or a pipeline that is the same when it is written and loaded again.

#include <cstdint>
#include <string_view>

#include "files/decode.hpp"
#include "framework/fuzz_pipeline.hpp"

using namespace shallowblocker;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string text;
  try {
    text = decode_text("fuzz.yaml", {reinterpret_cast<const char*>(data), size});
  } catch (const InputError&) {
    return 0;
  }
  try_pipeline(text);
  return 0;
}
