#include "files/code_pages.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

namespace shallowblocker {
namespace {

struct CodePage {
  std::string_view name;
  std::size_t width;  ///< Bytes in a letter.
  /// The first bytes of its common letters, and the least of their last bytes.
  std::uint8_t lowest;
  std::uint8_t highest;
  std::uint8_t lowest_last;
};

/// Where several fit, the one with the narrower range is the likelier, and comes first.
constexpr std::array code_pages{
    CodePage{"shift_jis", 2, 0x81, 0x98, 0x40}, CodePage{"euc-kr", 2, 0xb0, 0xc8, 0xa1},
    CodePage{"gbk", 2, 0xb0, 0xd7, 0xa1},       CodePage{"euc-jp", 2, 0xa1, 0xcf, 0xa1},
    CodePage{"big5", 2, 0xa4, 0xc6, 0x40},      CodePage{"shift_jis", 1, 0xa6, 0xdf, 0},  // Half-width katakana.
    CodePage{"windows-1255", 1, 0xe0, 0xfa, 0}, CodePage{"windows-1256", 1, 0xc1, 0xed, 0},
    CodePage{"windows-1251", 1, 0xc0, 0xff, 0}, CodePage{"windows-1253", 1, 0xb8, 0xfe, 0},
    CodePage{"koi8-r", 1, 0xc0, 0xff, 0},       CodePage{"windows-874", 1, 0xa1, 0xf9, 0},
    CodePage{"cp866", 1, 0x80, 0xef, 0},
};

std::uint8_t byte_of(char c) { return static_cast<std::uint8_t>(c); }

/// In tenths, rounded, so that a rare letter does not change the order.
std::size_t share_of_common_letters(const CodePage& page, std::span<const std::string_view> words) {
  std::size_t letters = 0;
  std::size_t common = 0;
  for (const std::string_view word : words) {
    for (std::size_t at = 0; at < word.size(); at += page.width) {
      ++letters;
      const std::size_t last = at + page.width - 1;
      const bool is_common = last < word.size() && byte_of(word[at]) >= page.lowest &&
                             byte_of(word[at]) <= page.highest && byte_of(word[last]) >= page.lowest_last;
      common += is_common ? 1U : 0U;
    }
  }
  return (10 * common + letters / 2) / letters;
}

}  // namespace

bool is_foreign_word(std::string_view word) {
  // `€€€` and rules of dashes repeat one sign.
  if (word.find_first_not_of(word[0]) == word.npos) {
    return false;
  }
  if (std::ranges::all_of(word, [](char c) { return byte_of(c) > 0xa0; })) {
    // Two bytes also make `çà`, `þú` and `½°`, so only one common Chinese or Korean character counts.
    return word.size() > 2 || (byte_of(word[0]) >= 0xb0 && byte_of(word[0]) <= 0xd7 && byte_of(word[1]) > 0xba);
  }
  // Shift-JIS and Big5 may end a character with an ASCII letter. So does `éléments`, after another first byte.
  bool in_pairs = word.size() >= 4 && word.size() % 2 == 0;
  for (std::size_t at = 0; in_pairs && at < word.size(); at += 2) {
    in_pairs = byte_of(word[at]) > 0x80 && (byte_of(word[at]) <= 0xc6 || byte_of(word[at + 1]) >= 0x80);
  }
  return in_pairs;
}

std::vector<std::string> likely_encodings(std::span<const std::string_view> words) {
  if (words.empty()) {
    return {"cp850", "macintosh", "windows-1250", "shift_jis"};
  }
  // A code page with letters of two widths has the sum of their shares, short of a full one: the narrow
  // letters are the bytes of many other code pages.
  std::vector<std::pair<std::size_t, std::string_view>> ranked;
  for (const CodePage& page : code_pages) {
    const std::size_t share = share_of_common_letters(page, words);
    const auto known = std::ranges::find_if(ranked, [&](const auto& entry) { return entry.second == page.name; });
    if (known == ranked.end()) {
      ranked.emplace_back(share, page.name);
    } else {
      known->first = std::min<std::size_t>(known->first + share, std::max<std::size_t>(known->first, 9));
    }
  }
  std::ranges::stable_sort(ranked, [](const auto& x, const auto& y) { return x.first > y.first; });
  std::vector<std::string> names;
  for (const auto& [share, name] : ranked) {
    if (share + 2 >= ranked[0].first) {
      names.emplace_back(name);
    }
  }
  return names;
}

}  // namespace shallowblocker
