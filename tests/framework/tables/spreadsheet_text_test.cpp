#include "output/spreadsheet_text.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "shallowblocker/reproducible.hpp"

using namespace shallowblocker;

TEST_CASE("a cell that a spreadsheet would run gets an apostrophe") {
  for (const std::string cell : {"=1+1", " @x", "-1+1", "+cmd|x", "-2-3", "+A1", "＝1", "\"=1", "-e5", "'=1", "-5;x"}) {
    CHECK_EQ(guard_cell(cell, Guard::formulas), '\'' + cell);
  }
  CHECK_EQ(guard_cell("a;=1\n@b", Guard::formulas), "a;'=1\n'@b");
  CHECK_EQ(guard_cell("\t=1", Guard::formulas), "\t'=1");
  for (const std::string cell : {"-5", "+44 20 7946", "+1 (555) 010-0199 x12", "-1,250.5", "-2e-05", "-$5", "-", "--",
                                 "a-b", "a; b", "007", "'x", "'-5", "O'Brien", "a@b", ""}) {
    CHECK_EQ(guard_cell(cell, Guard::formulas), cell);
  }
}

TEST_CASE("for Excel, so does a number that it would change") {
  for (const auto& [cell, guarded] : {std::pair{"=1+1", "'=1+1"}, std::pair{" @x", "' @x"}, std::pair{"a;-1", "a;'-1"},
                                      std::pair{"007", "'007"}, std::pair{"'x", "''x"}, std::pair{"a-b", "a-b"}}) {
    CHECK_EQ(guard_cell(cell, Guard::excel), guarded);
  }
}

TEST_CASE("any guarded cell can be told back, and the quick test misses none") {
  const std::vector<std::string> pieces{"=", "+",  "-",  "@", "＋", "'", "'", "\"", " ",
                                        ";", "\t", "\n", "0", "5",  "e", "x", ".",  "\x01"};
  Random random(1);
  for (int round = 0; round < 5000; ++round) {
    std::string cell;
    for (auto count = 1 + random.below(6); count > 0; --count) {
      cell += pieces[random.below(pieces.size())];
    }
    for (const Guard guard : {Guard::formulas, Guard::excel}) {
      REQUIRE_EQ(unguard_cell(guard_cell(cell, guard), guard), cell);
    }
    REQUIRE((may_lead_to_formula(cell[0]) || std::ranges::any_of(cell, may_end_cell) ||
             guard_cell(cell, Guard::formulas) == cell));
  }
}
