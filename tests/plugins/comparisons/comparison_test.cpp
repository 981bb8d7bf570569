#include "comparisons/comparison.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::probability {
namespace {

FieldComparison compared(ColumnRole role, const std::string& x, const std::string& y, char type = 't') {
  const Table table = Table::from_texts(std::vector{x, y});
  const std::vector<FieldPlace> fields{{{table.text_columns().front()}, role, type}};
  WordStore store;
  store.add(table, 0, fields);
  store.add(table, 1, fields);
  return compare_field(store.record(0), store.record(1), 0, role);
}

Level level(ColumnRole role, const std::string& x, const std::string& y, char type = 't') {
  return compared(role, x, y, type).level;
}

std::size_t common_by_table(std::u32string_view x, std::u32string_view y) {
  std::vector table(x.size() + 1, std::vector<std::size_t>(y.size() + 1));
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < y.size(); ++j) {
      table[i + 1][j + 1] = x[i] == y[j] ? table[i][j] + 1 : std::max(table[i][j + 1], table[i + 1][j]);
    }
  }
  return table.back().back();
}

ColumnRole role_of(std::string_view header, std::vector<std::string_view> values, char type = 't') {
  return guess_role(header, values, type);
}

}  // namespace

TEST_CASE("the common letters are those that the whole table of lengths gives") {
  constexpr std::u32string_view alphabet = U"ab!á漢";  // `a`, `!` and `á` share a place in the bit-parallel table.
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    Random random(seed);
    std::array<std::u32string, 2> texts;
    for (std::u32string& text : texts) {
      text.resize(seed % 5 == 0 ? 64 : random.below(65));
      std::ranges::generate(text, [&] { return alphabet[random.below(alphabet.size())]; });
    }
    CHECK(common_letters(texts[0], texts[1]) == common_by_table(texts[0], texts[1]));
  }
}

TEST_CASE("each role looks past its own ways of writing") {
  using enum ColumnRole;
  CHECK(level(phone, "+44 7480 980396", "07480 980396") == Level::equal);
  CHECK(level(phone, "(773) 297-4124 ext. 12", "2974124") == Level::equal);
  CHECK(level(phone, "07480 980396", "07480 112233") == Level::different);
  CHECK(level(email, "Ann.Lee+shop@Example.com", "ann.lee@example.com") == Level::equal);
  CHECK(level(email, "ann@longcompany.example", "bob@longcompany.example") == Level::different);
  CHECK(level(name, "Guhorol L.L.C.", "Guhorol Limited Liability Company") == Level::equal);
  CHECK(level(name, "Rafeger sp. z o.o.", "Bowanpi sp. z o.o.") == Level::different);
  CHECK(level(name, "Limited", "Ltd") != Level::absent);
  CHECK(level(given_name, "W.", "William") == Level::abbreviated);
  CHECK(level(given_name, "Cynhtia", "Cynthia") == Level::typo);
  CHECK(level(given_name, "Mary Ann", "Mary") == Level::contained);
  CHECK(level(given_name, "James", "Laura") == Level::different);
  CHECK(level(sex, "F", "female") == Level::equal);
  CHECK(level(code, "011", "11.0") == Level::equal);
  CHECK(level(birth_date, "1997-08-03", "3 Aug 97", 'd') == Level::equal);
  CHECK(level(birth_date, "1997-08-03", "1997-08-04", 'd') == Level::typo);
  CHECK(level(date, "2025-06-05", "2025-07-05", 'd') == Level::mostly);
  CHECK(level(text, "", "anything") == Level::absent);
}

TEST_CASE("numbers within text conflict only if each has its own") {
  const auto numbers = [](const char* x, const char* y) { return compared(ColumnRole::text, x, y).numbers; };
  CHECK(numbers("Soy Sauce 750ml", "soy sauce, 750 ml") == Numbers::same);
  CHECK(numbers("turntable PS-LX350H", "turntable pslx350h") == Numbers::same);
  CHECK(numbers("Soy Sauce 750ml", "Soy Sauce 50 ml") == Numbers::conflict);
  CHECK(numbers("7B Mill Road", "7 Mill Road") == Numbers::conflict);
  CHECK(numbers("Rivers, part I", "Rivers, part II") == Numbers::conflict);
  CHECK(numbers("Soy Sauce 750ml", "Soy Sauce") == Numbers::one_sided);
  CHECK(numbers("Soy Sauce", "Soy Sauce") == Numbers::none);
}

TEST_CASE("a comparison is the same whichever record comes first, for any text") {
  const std::vector<std::string> pieces{"a", "ann", "anne", "7", "7b", "007", " ",
                                        " ", "@",   "+",    "é", "漢", "ltd", "ii"};
  for (std::uint64_t seed = 0; seed < 1500; ++seed) {
    Random random(seed);
    std::array<std::string, 2> texts;
    for (std::string& text : texts) {
      for (std::uint64_t count = random.below(seed % 50 == 0 ? 2000 : 9); count > 0; --count) {
        text += pieces[random.below(pieces.size())];
      }
    }
    const auto role = static_cast<ColumnRole>(seed % scoring::role_names.size());
    const FieldComparison there = compared(role, texts[0], texts[1]);
    const FieldComparison back = compared(role, texts[1], texts[0]);
    CHECK((there.level == back.level && there.numbers == back.numbers && there.similarity == back.similarity));
    CHECK((there.similarity >= 0 && there.similarity <= 1));
  }
}

TEST_CASE("a role comes from the header if the values allow it, and else from the values") {
  using enum ColumnRole;
  CHECK(role_of("FirstName", {"Ann"}) == given_name);
  CHECK(role_of("Prénom", {"Anne"}) == given_name);
  CHECK(role_of("last", {"Lee"}) == surname);
  CHECK(role_of("last_updated", {"2020-01-01"}, 'd') == text);
  CHECK(role_of("birth_place", {"Leeds"}) == address);
  CHECK(role_of("dateOfBirth", {"2020-01-01"}, 'd') == birth_date);
  CHECK(role_of("customer_no", {"10023456", "10099871"}) == identifier);
  CHECK(role_of("mail_opt_in", {"yes"}) == text);
  CHECK(role_of("c1", {"ann@example.com"}) == email);
  CHECK(role_of("c1", {"+44 20 7946 0958"}) == phone);
  CHECK(role_of("c1", {"F", "male"}) == sex);
  CHECK(role_of("c1", {"2020-01-01"}, 'd') == date);
  CHECK(role_of("c1", {"51.410188", "52.000123"}, 'n') == text);
  CHECK(role_of("", {}) == text);
}

}  // namespace shallowblocker::probability
