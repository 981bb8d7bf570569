#include <doctest/doctest.h>

#include <algorithm>

#include "framework/fuzz_index.hpp"
#include "shallowblocker/reproducible.hpp"

using namespace shallowblocker;

TEST_CASE("an index whose bytes were changed under fitting checksums is refused or works") {
  IndexFuzzer fuzzer;
  REQUIRE(fuzzer(""));
  Random random(5);
  int refused = 0;
  for (int round = 0; round < 200; ++round) {
    std::string edits(1 + 4 * (1 + random.below(6)), '\0');
    std::ranges::generate(edits, [&] { return static_cast<char>(random.below(256)); });
    refused += fuzzer(edits) ? 0 : 1;
  }
  CHECK(refused > 50);
  CHECK(refused < 200);
}
