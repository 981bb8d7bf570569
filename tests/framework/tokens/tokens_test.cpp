#include <doctest/doctest.h>

#include <cmath>
#include <set>
#include <sstream>

#include "instruction_sets.hpp"
#include "random_tables.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/tokenizer.hpp"
#include "views/tokens/counted_tokens.hpp"
#include "views/tokens/sort_tokens.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

std::multiset<TokenKey> keys(const std::string& tokenizer, std::string_view text) {
  static Registry registry;
  TokenBatch batch;
  registry.instance<Tokenizer>(yaml(tokenizer))->tokenize({&text, 1}, batch);
  return {batch.keys.begin(), batch.keys.end()};
}

std::multiset<TokenKey> words(std::initializer_list<std::u32string_view> tokens) {
  std::multiset<TokenKey> result;
  for (const auto token : tokens) {
    result.insert(token_key(token));
  }
  return result;
}

}  // namespace

TEST_CASE("words are runs of letters and digits, folded") {
  CHECK(keys("word", " Sony PS-LX350H, sony!") == words({U"sony", U"sony", U"ps", U"lx350h"}));
  CHECK(keys("word", "Straße Ærø Łódź ΟΔΌΣ ＡＢ１ ﬁn") ==
        words({U"strasse", U"aero", U"lodz", U"οδοσ", U"ab1", U"fin"}));
  CHECK(keys("word", "हिन्दी 한국어") == words({U"हिन्दी", U"한국어"}));
  CHECK(keys("{use: word, fold_case: false, strip_accents: false}", "Mu\u0308ller") == words({U"Müller"}));
  CHECK(keys("{use: word, compounds: true}", "(PS-LX350H) belt") == words({U"ps", U"lx350h", U"pslx350h", U"belt"}));
  CHECK(keys("word", "iPhone手机壳 茶") == words({U"iphone", U"手机", U"机壳", U"茶"}));
  CHECK(keys("word", "ガス") != keys("word", "カス"));
}

TEST_CASE("q-grams are of characters, not bytes") {
  CHECK(keys("{use: qgram, q: 4, pad: false}", "Жук  A-") == words({U"жук ", U"ук a", U"к a-"}));
  CHECK(keys("{use: qgram, q: 4}", "abc") == words({U" abc", U"abc "}));
  CHECK(keys("{use: qgram, q: 4, keep: words, pad: false}", "-ab--cd.") == words({U"ab c", U"b cd"}));
  CHECK(keys("{use: qgram, q: 4, keep: letters, pad: false}", "a b-c.d e") == words({U"abcd", U"bcde"}));
  const auto trigrams = keys("{use: qgram, pad: false}", "яabяab");
  CHECK(trigrams.size() == 4);
  CHECK(trigrams.count(*keys("{use: qgram, pad: false}", "яab").begin()) == 2);
  CHECK(std::set(trigrams.begin(), trigrams.end()).size() == 3);
}

TEST_CASE("every tokenizer finds short, accented and unspaced twins, and nothing in an empty text") {
  const std::vector<std::string> a = {"HP",
                                      "3M",
                                      "Müller GmbH",
                                      "Mu\u0308ller Sa\u0308ge",
                                      "北京大学图书馆",
                                      "とうきょうタワー展望台",
                                      "กรุงเทพมหานครเมืองหลวง",
                                      "X"};
  const std::vector<std::string> b = {"hp",
                                      "3m",
                                      "MULLER GMBH",
                                      "MÜLLER SÄGE",
                                      "北京大学的图书馆",
                                      "とうきょうタワーの展望台",
                                      "กรุงเทพมหานครเมืองหลวงไทย",
                                      "x"};
  for (const char* tokenizer : {"word", "qgram", "{use: qgram, pad: false}", "{use: qgram, keep: letters}"}) {
    INFO(std::string(tokenizer));
    const auto workspace = make_workspace({.tables = {Table::from_texts(a), Table::from_texts(b)}});
    const Pairs pairs =
        workspace->execute({{Direction::ab, {yaml(tokenizer), yaml("binary"), yaml("jaccard")}, {.k = 1}}});
    REQUIRE(pairs.size() == a.size());
    for (const Pair& pair : pairs) {
      CHECK(pair.a == pair.b);
      CHECK(pair.score >= (pair.a >= 4 && pair.a < 7 ? 0.3F : 1.0F));
    }
    CHECK(keys(tokenizer, "").empty());
    CHECK(keys(tokenizer, " \t\u00a0\u200b ").empty());
  }
}

TEST_CASE("token counts equal a plain count, rarest first, at any thread count") {
  Random random(1);
  std::vector texts = {random_texts(random, 1500, 9000, 12), random_texts(random, 700, 300, 400)};
  SUBCASE("long texts") {}
  SUBCASE("so many short texts that each is tokenized once") { texts[1] = random_texts(random, 25000, 40, 4); }
  const std::vector tables = {Table::from_texts(texts[0]), Table::from_texts(texts[1])};
  Registry registry;
  const auto tokenizer = registry.instance<Tokenizer>(yaml("word"));

  std::map<TokenKey, std::uint32_t> frequency;
  std::vector<std::map<TokenKey, std::uint16_t>> records;
  for (const auto& table : texts) {
    for (const std::string& text : table) {
      auto& record = records.emplace_back();
      std::istringstream stream(text);
      for (std::string word; stream >> word;) {
        const TokenKey key = token_key(std::u32string(word.begin(), word.end()));
        frequency[key] += ++record[key] == 1 ? 1 : 0;
      }
    }
  }
  std::set<std::pair<std::uint32_t, TokenKey>> order;
  for (const auto& [key, count] : frequency) {
    order.emplace(count, key);
  }

  for (const std::size_t threads : {1, 2, 8}) {
    CountedTokens counted;
    with_threads(threads, nullptr, [&] { counted = count_tokens(*tokenizer, tables, nullptr); });
    CHECK(std::ranges::equal(order, counted.keys, {}, [](const auto& entry) { return entry.second; }));
    CHECK(std::ranges::equal(order, counted.all.frequency, {}, [](const auto& entry) { return entry.first; }));
    std::vector<std::map<TokenKey, std::uint16_t>> found;
    for (const TokenCounts& counts : counted.counts) {
      for (Row row = 0; row < counts.rows(); ++row) {
        CHECK(std::ranges::is_sorted(counts.tokens_of(row)));
        auto& record = found.emplace_back();
        for (std::size_t i = 0; i < counts.length(row); ++i) {
          record[counted.keys[counts.tokens_of(row)[i]]] = counts.values_of(row)[i];
        }
      }
    }
    CHECK(found == records);
  }
}

TEST_CASE("a few tokens are sorted as std::sort does it") {
  on_each_instruction_set([] {
    Random random(2);
    for (std::size_t count = 0; count <= few_tokens(); ++count) {
      for (const std::uint64_t range : {3U, 100U, 1U << 31U}) {
        std::vector<Token> tokens(count);
        std::ranges::generate(tokens, [&] { return static_cast<Token>(random.below(range)); });
        std::vector<Token> expected = tokens;
        std::ranges::sort(expected);
        sort_few_tokens(tokens);
        CHECK(tokens == expected);
      }
    }
  });
}
