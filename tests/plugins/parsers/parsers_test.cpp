#include <doctest/doctest.h>

#include <string>

#include "parsers/dates.hpp"
#include "parsers/numbers.hpp"
#include "shallowblocker/reproducible.hpp"

using namespace shallowblocker;
using namespace shallowblocker::parsers;

TEST_CASE("a date is the same in any spelling") {
  for (const char* text : {"1980-02-16", "19800216", "16021980", "16/02/1980", "2/16/80", "16.2.1980", "16-Feb-80",
                           "1980/2/16", "Sat, February 16th, 1980", "16th of February 1980", "16 février 1980",
                           "16 de febrero de 1980", "1980年2月16日", "1980-02-16T00:00:00Z", "2/16/1980 12:00 AM"}) {
    CAPTURE(text);
    CHECK(parse_date(text) == Date{80, 2, 16, 0});
  }
  CHECK(parse_date("1. März 2001") == Date{1, 1, 3, 0});
  CHECK(parse_date("May 1, 2001 1:02:03 pm") == Date{1, 1, 5, 13 * 3600 + 123});
  CHECK(parse_date("2001-05-01 13:02:03.25+01:00") == Date{1, 1, 5, 13 * 3600 + 123});
  for (const char* text : {"", "1980", "13/13/1980", "1980-00-16", "1.2.3.4", "555-123-4567", "12 Main Street", "3:55",
                           "99999999", "v19800216"}) {
    CAPTURE(text);
    CHECK_FALSE(parse_date(text));
  }
}

TEST_CASE("numbers and points") {
  for (const char* text : {"1234.5", "1,234.50", "1.234,5", "$ 1234.5", "1234,5 €", "1.2345e3", "+1234.5 %"}) {
    CAPTURE(text);
    CHECK(parse_number(text) == 1234.5);
  }
  CHECK(parse_number("1,234") == 1234);
  CHECK(parse_number("1.234.567") == 1234567);
  CHECK(parse_number("0,125") == 0.125);
  CHECK(parse_number("-3") == -3);
  for (const char* text : {"", "-", "nan", "inf", "1e999", "1.2.3", "12 34", "3a", "1,2,3"}) {
    CAPTURE(text);
    CHECK_FALSE(parse_number(text));
  }
  for (const char* text : {"51.5, -0.25", "(51.5 -0.25)", "[51.5;-0.25]", "POINT (-0.25 51.5)"}) {
    CAPTURE(text);
    CHECK(parse_point(text) == std::array{51.5, -0.25});
  }
  for (const char* text : {"51.5", "1, 2", "51.5, 200.0", "1.0 2.0 3.0"}) {
    CHECK_FALSE(parse_point(text));
  }
}

TEST_CASE("whatever random text is read as a date is one") {
  Random random(1);
  constexpr std::string_view characters = "0123456789011220-/:., marpT";
  std::size_t dates = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    std::string text(random.below(14), ' ');
    for (char& character : text) {
      character = characters[random.below(characters.size())];
    }
    if (const auto date = parse_date(text)) {
      ++dates;
      CHECK((date->smaller >= 1 && date->smaller <= 12 && date->larger >= date->smaller && date->larger <= 31));
    }
    CHECK_FALSE((parse_number(text) && parse_point(text)));
  }
  CHECK(dates > 10);
}
