#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <stdexcept>

#include "core/memory.hpp"
#include "random_tables.hpp"
#include "shallowblocker/forecast.hpp"
#include "shallowblocker/parallel.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

TEST_CASE("merging, cutting and ordering pairs equal the plain way") {
  Random random(1);
  for (const std::size_t rows : {1, 7, 300, 1000000}) {
    for (const bool unordered : {false, true}) {
      Pairs pairs(rows == 1000000 ? 140000 : 3000);
      std::map<std::pair<Row, Row>, float> merged;
      for (Pair& pair : pairs) {
        pair = {static_cast<Row>(random.below(rows)), static_cast<Row>(random.below(std::min<std::size_t>(rows, 500))),
                static_cast<float>(random.below(50)) * pick(random, {0.25F, 1e-7F}) - 1};
        const auto key = unordered && pair.a > pair.b ? std::pair(pair.b, pair.a) : std::pair(pair.a, pair.b);
        if (!unordered || pair.a != pair.b) {
          merged[key] = std::max(merged.try_emplace(key, pair.score).first->second, pair.score);
        }
      }
      Pairs expected;
      for (const auto& [key, score] : merged) {
        expected.push_back({key.first, key.second, score});
      }
      merge_repeats(pairs, unordered);
      CHECK(pairs == expected);

      const Pairs sought{{0, 1, 0}, {2, 1, 0}, {3, 5, 0}, {1000000, 0, 0}};
      std::vector<std::size_t> positions;
      for (const Pair& pair : sought) {
        if (const auto found = merged.find({pair.a, pair.b}); found != merged.end()) {
          positions.push_back(static_cast<std::size_t>(std::distance(merged.begin(), found)));
        }
      }
      CHECK(positions_found(pairs, sought) == positions);

      const std::size_t count = random.below(pairs.size() + 1);
      keep_best(pairs, count);
      order_for_output(pairs);
      std::stable_sort(expected.begin(), expected.end(),
                       [](const Pair& x, const Pair& y) { return x.score > y.score; });
      CHECK(count_found(pairs, expected) == count);
      expected.resize(count);
      std::stable_sort(expected.begin(), expected.end(), [](const Pair& x, const Pair& y) { return x.a < y.a; });
      CHECK(pairs == expected);
    }
  }
}

TEST_CASE("large blocks that are freed and used again never overlap, and few stay once none is in use") {
  constexpr std::size_t step = 8192;
  std::atomic<std::size_t> overwritten = 0;
  with_threads(3, nullptr, [&] {
    parallel_for(3, 1, [&](const Chunk& chunk) {
      Random random(chunk.index);
      struct Held {
        std::uint64_t* words = nullptr;
        std::size_t count = 0;
        std::uint64_t mark = 0;
      };
      std::array<Held, 10> all;
      const auto check_and_free = [&](const Held& held) {
        for (std::size_t i = 0; i < held.count; i += step) {
          overwritten += held.words[i] != held.mark ? 1 : 0;
        }
        free_block(held.words, held.count * sizeof(std::uint64_t));
      };
      for (int round = 0; round < 60; ++round) {
        Held& held = all.at(random.below(all.size()));
        check_and_free(held);
        const std::size_t count = (1 + random.below(24)) << 17U;
        held = {static_cast<std::uint64_t*>(allocate_block(count * sizeof(std::uint64_t))), count, random.next()};
        for (std::size_t i = 0; i < count; i += step) {
          held.words[i] = held.mark;
        }
      }
      std::ranges::for_each(all, check_and_free);
    });
  });
  CHECK(overwritten == 0);
  // A thread that finds the list busy leaves it as it is.
  free_block(allocate_block(std::size_t{2} << 20U), std::size_t{2} << 20U);
  CHECK(spare_bytes() <= std::size_t{48} << 20U);
}

TEST_CASE("a parallel loop throws the earliest failure, and stops when cancelled") {
  with_threads(8, nullptr, [] {
    CHECK_THROWS_WITH(parallel_for(1000, 1,
                                   [](const Chunk& chunk) {
                                     if (chunk.index >= 37) {
                                       throw std::runtime_error(std::to_string(chunk.index));
                                     }
                                   }),
                      "37");
  });
  std::atomic<bool> cancel = false;
  std::atomic<int> ran = 0;
  const auto loop = [&] { parallel_for(100000, 1, [&](const Chunk&) { cancel = ++ran >= 10; }); };
  CHECK_THROWS_AS(with_threads(2, &cancel, loop), Cancelled);
  CHECK(ran < 100);
}

TEST_CASE("the portable logarithm and exponential agree with the library's") {
  Random random(2);
  for (int i = 0; i < 2000; ++i) {
    const double x = (random.uniform() - 0.5) * pick(random, {1e-3, 2.0, 1400.0});
    CHECK(std::abs(portable_exp(x) / std::exp(x) - 1) < 1e-15);
    CHECK(std::abs(portable_log(std::exp(x)) / std::log(std::exp(x)) - 1) < 1e-15);
  }
}

TEST_CASE("binomial statements have their textbook values") {
  // 0.98¹¹⁴ is just below 0.1. For 100 trials at 0.1, P(X ≤ 5) = 0.058 and P(X ≤ 6) = 0.117.
  CHECK(!allowed_misses(113, 0.98, 0.9));
  CHECK(allowed_misses(114, 0.98, 0.9) == 0);
  CHECK(allowed_misses(100, 0.9, 0.9) == 5);
  CHECK(allowed_misses(1000000, 0.9, 0.5).value() / 10 == 9999);
  CHECK(share_interval(0.9, 100).low == doctest::Approx(0.8256).epsilon(1e-4));
  CHECK(share_interval(0.9, 100).high == doctest::Approx(0.9448).epsilon(1e-4));
}
