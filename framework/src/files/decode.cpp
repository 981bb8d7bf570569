#include "files/decode.hpp"

#include <fmt/format.h>
#include <unicode/ucnv.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <memory>
#include <vector>

#include "core/phrases.hpp"
#include "files/code_pages.hpp"
#include "files/growing_bytes.hpp"
#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

using namespace std::string_view_literals;
using Converter = std::unique_ptr<UConverter, void (*)(UConverter*)>;

constexpr std::size_t decoding_grain = std::size_t{1} << 19U;
constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

bool is_high(char c) { return static_cast<unsigned char>(c) >= 0x80; }

/// The first byte from `at` on that is not ASCII, or the size.
std::size_t skip_ascii(std::string_view bytes, std::size_t at) {
  for (std::array<std::uint64_t, 4> words{}; at + sizeof words <= bytes.size(); at += sizeof words) {
    std::memcpy(words.data(), bytes.data() + at, sizeof words);
    if (((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080U) != 0) {
      break;
    }
  }
  while (at < bytes.size() && !is_high(bytes[at])) {
    ++at;
  }
  return at;
}

/// The size of the UTF-8 character at `at`, or 0 if there is none.
std::size_t character_size(std::string_view bytes, std::size_t at) {
  const auto* start = reinterpret_cast<const std::uint8_t*>(bytes.data() + at);
  const auto length = static_cast<std::int32_t>(std::min<std::size_t>(bytes.size() - at, 4));
  std::int32_t size = 0;
  UChar32 character = 0;
  U8_NEXT(start, size, length, character);
  return character < 0 ? 0 : static_cast<std::size_t>(size);
}

/// The first byte that is not part of a UTF-8 character, or the size.
std::size_t first_stray(std::string_view bytes) {
  std::size_t at = skip_ascii(bytes, 0);
  while (at < bytes.size()) {
    const std::size_t size = character_size(bytes, at);
    if (size == 0) {
      break;
    }
    at += size;
    at = at < bytes.size() && is_high(bytes[at]) ? at : skip_ascii(bytes, at);
  }
  return at;
}

/// A chunk of `bytes`, with both ends moved on to the start of a UTF-8 character.
std::string_view whole_characters(std::string_view bytes, const Chunk& chunk) {
  const auto start_from = [&](std::size_t at) {
    for (int steps = 0; steps < 3 && at > 0 && at < bytes.size() && U8_IS_TRAIL(bytes[at]); ++steps) {
      ++at;
    }
    return at;
  };
  const std::size_t begin = start_from(chunk.begin);
  return bytes.substr(begin, start_from(chunk.end) - begin);
}

Converter open_converter(const std::string& encoding) {
  UErrorCode status = U_ZERO_ERROR;
  Converter converter(encoding.empty() ? nullptr : ucnv_open(encoding.c_str(), &status), ucnv_close);
  if (converter) {
    ucnv_setToUCallBack(converter.get(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &status);
    ucnv_setFromUCallBack(converter.get(), UCNV_FROM_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &status);
  }
  return converter;
}

Buffer<char> convert(const std::string& name, std::string_view bytes, const std::string& encoding) {
  const Converter from = open_converter(encoding);
  const Converter to = open_converter("UTF-8");
  if (!from) {
    throw InputError({name}, "there is no encoding " + in_quotes(encoding));
  }
  Buffer<char> text;
  const std::size_t room = std::min(decoding_grain, bytes.size() + 64);
  text.reserve(bytes.size() + room);
  std::array<UChar, 4096> pivot{};
  UChar* pivot_source = pivot.data();
  UChar* pivot_target = pivot.data();
  const char* source = bytes.data();
  const char* const end = source + bytes.size();
  for (bool done = bytes.empty(); !done;) {
    check_cancelled();
    const std::size_t size = text.size();
    text.resize(size + room);
    char* target = text.data() + size;
    const char* const stop = source + std::min(static_cast<std::size_t>(end - source), decoding_grain);
    UErrorCode status = U_ZERO_ERROR;
    ucnv_convertEx(to.get(), from.get(), &target, text.data() + text.size(), &source, stop, pivot.data(), &pivot_source,
                   &pivot_target, pivot.data() + pivot.size(), 0, stop == end ? 1 : 0, &status);
    text.resize(static_cast<std::size_t>(target - text.data()));
    if (U_FAILURE(status) && status != U_BUFFER_OVERFLOW_ERROR) {
      throw InputError({name, 1 + count_line_ends({text.data(), text.size()})},
                       fmt::format("this is not valid {}; give the right encoding with --encoding", encoding));
    }
    done = stop == end && U_SUCCESS(status);
  }
  return text;
}

/// The encoding that a byte-order mark names, or nothing.
std::string marked_encoding(std::string_view bytes) {
  for (const auto& [mark, encoding] :
       {std::pair{utf8_mark, "UTF-8"}, std::pair{"\xff\xfe\0\0"sv, "UTF-32LE"}, std::pair{"\0\0\xfe\xff"sv, "UTF-32BE"},
        std::pair{"\xff\xfe"sv, "UTF-16LE"}, std::pair{"\xfe\xff"sv, "UTF-16BE"},
        std::pair{"\x84\x31\x95\x33"sv, "GB18030"}}) {
    if (bytes.starts_with(mark)) {
      return encoding;
    }
  }
  return "";
}

/// The encoding that zero bytes between ASCII characters give away, or nothing.
std::string wide_encoding(std::string_view bytes) {
  const std::string_view head = bytes.substr(0, 256);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) {
    zeros[i % 2] += head[i] == '\0' ? 1U : 0U;
  }
  const std::size_t most = std::max(zeros[0], zeros[1]);
  if (most < 2 || most * 16 < head.size() || std::min(zeros[0], zeros[1]) * 4 > most) {
    return "";
  }
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

void refuse_binary(const std::string& name, std::string_view bytes) {
  // Tab, line ends, escape, padding zeros and the separators that databases write all occur in text.
  const std::string_view head = bytes.substr(0, 4096);
  const auto controls = static_cast<std::size_t>(
      std::ranges::count_if(head, [](char c) { return (c >= 2 && c <= 8) || (c >= 14 && c <= 25); }));
  const auto zeros = static_cast<std::size_t>(std::ranges::count(head, '\0'));
  if ((controls > 2 && (controls + zeros) * 32 > head.size()) || (zeros > 0 && zeros == head.size())) {
    throw InputError({name}, "holds binary data, not text; if it is text, name its encoding with --encoding");
  }
}

/// ISO 2022 writes all with ASCII's bytes, so it would pass as UTF-8.
void refuse_shifted(const std::string& name, std::string_view bytes) {
  const std::string_view head = bytes.substr(0, 1U << 16U);
  for (const auto& [shift, encoding] : {std::pair{"\x1b$B", "iso-2022-jp"}, std::pair{"\x1b$)C", "iso-2022-kr"}}) {
    if (const std::size_t at = head.find(shift); at != head.npos) {
      throw InputError({name, 1 + count_line_ends(head.substr(0, at))},
                       fmt::format("this is not UTF-8; save the file as UTF-8, or give --encoding {}", encoding));
    }
  }
}

/// An encoding is given for both tables at once, and may fit only the other.
void doubt_given_encoding(const std::string& name, std::string_view bytes, const std::string& encoding,
                          Remarks& remarks) {
  const Converter converter = open_converter(encoding);
  if (!converter || ucnv_getMinCharSize(converter.get()) > 1) {
    return;
  }
  std::string evident = wide_encoding(bytes);
  if (evident.empty() && ucnv_getType(converter.get()) != UCNV_UTF8 && skip_ascii(bytes, 0) < bytes.size() &&
      is_utf8(bytes)) {
    evident = "UTF-8";
  }
  if (!evident.empty()) {
    remarks.warnings.push_back(
        fmt::format("{}: looks like {}, but is read as {}; --encoding-a and --encoding-b apply to one table only", name,
                    evident, encoding));
  }
}

/// What the bytes outside ASCII say about a text that is not all UTF-8.
struct Evidence {
  std::size_t characters = 0;  ///< Valid UTF-8.
  std::size_t strays = 0;
  std::size_t unlikely = 0;                     ///< Strays that Western text would hardly hold.
  std::size_t inner_symbols = 0;                ///< Such as the `³` that a Polish `ł` becomes.
  std::vector<std::string_view> foreign_words;  ///< The first few.
  std::string_view first_word;

  void add(std::string_view word) {
    const bool foreign = is_foreign_word(word);
    const std::size_t before = strays;
    for (std::size_t at = skip_ascii(word, 0); at < word.size(); at = skip_ascii(word, at)) {
      const std::size_t size = character_size(word, at);
      if (size == 0) {
        const bool inner = at > 0 && at + 1 < word.size();
        const bool in_run =
            inner && at + 2 < word.size() && is_high(word[at - 1]) && is_high(word[at + 1]) && is_high(word[at + 2]);
        ++strays;
        unlikely += foreign || in_run || "\x81\x82\x83\x8d\x8f\x90\x9d"sv.find(word[at]) != word.npos ? 1U : 0U;
        inner_symbols += inner && "\xa3\xa5\xb3\xb6\xb9\xbc\xbe\xbf"sv.find(word[at]) != word.npos ? 1U : 0U;
      }
      characters += size > 0 ? 1 : 0;
      at += std::max<std::size_t>(size, 1);
    }
    first_word = before == 0 ? word : first_word;
    if (foreign && strays > before && foreign_words.size() < 200) {
      foreign_words.push_back(word);
    }
  }
};

Evidence weigh(std::string_view bytes) {
  Evidence evidence;
  for (std::size_t end = skip_ascii(bytes, 0); end < bytes.size(); end = skip_ascii(bytes, end)) {
    std::size_t begin = end;
    while (begin > 0 && is_word_byte(bytes[begin - 1])) {
      --begin;
    }
    while (end < bytes.size() && is_word_byte(bytes[end])) {
      ++end;
    }
    evidence.add(bytes.substr(begin, end - begin));
  }
  return evidence;
}

/// A few encodings that the text may have, each with a word as it would read: `shift_jis ('山田') or gbk ('嶳揷')`.
std::string suggest_encodings(const Evidence& evidence) {
  const std::string_view word = evidence.foreign_words.empty() ? evidence.first_word : evidence.foreign_words[0];
  std::vector<std::string> suggestions;
  for (const std::string& encoding : likely_encodings(evidence.foreign_words)) {
    try {
      const Buffer<char> text = convert("", word.substr(0, 60), encoding);
      suggestions.push_back(fmt::format("{} ({})", encoding, in_quotes({text.data(), text.size()})));
    } catch (const InputError&) {
      continue;
    }
    if (suggestions.size() == 4) {
      break;
    }
  }
  return suggestions.empty() ? "windows-1251, gbk, shift_jis or euc-kr" : listed(suggestions);
}

/// Reads bytes as Windows-1252, but keeps the words that are UTF-8 already: files get appended to and edited.
std::string mend(std::string_view bytes, const std::array<std::string, 128>& western) {
  std::string text;
  text.reserve(bytes.size() + bytes.size() / 8);
  for (std::size_t at = 0; at < bytes.size();) {
    const std::size_t high = skip_ascii(bytes, at);
    text += bytes.substr(at, high - at);
    if (high == bytes.size()) {
      break;
    }
    std::size_t size = character_size(bytes, high);
    // `É»` and `ß”` are valid UTF-8 by chance, for letters that no table holds.
    const auto lead = static_cast<unsigned char>(bytes[high]);
    size = lead == 0xc9 || lead == 0xdf ? 0 : size;
    text += size > 0 ? bytes.substr(high, size) : western[lead - 0x80U];
    at = high + std::max<std::size_t>(size, 1);
  }
  return text;
}

std::string decode_western(const std::string& name, Buffer<char>& bytes, Remarks& remarks) {
  const std::string_view view(bytes.data(), bytes.size());
  const std::size_t stray = first_stray(view);
  const Location where{name, 1 + count_line_ends(view.substr(0, stray))};
  const Evidence evidence = weigh(view);
  if (evidence.unlikely * 4 > evidence.strays && evidence.characters < 4 * evidence.strays) {
    throw InputError(where,
                     "this is neither UTF-8 nor Windows-1252; save the file as UTF-8, or name its encoding with "
                     "--encoding, such as " +
                         suggest_encodings(evidence));
  }
  static const std::array<std::string, 128> western = [] {
    std::array<std::string, 128> characters;
    for (std::size_t i = 0; i < characters.size(); ++i) {
      const Buffer<char> character = convert("", std::string(1, static_cast<char>(0x80 + i)), "windows-1252");
      characters[i].assign(character.begin(), character.end());
    }
    return characters;
  }();
  const std::size_t word = view.substr(0, stray).find_last_of(" \t\r\n,;|\"") + 1;
  const std::string_view rest = view.substr(word, 60);
  const std::string example = in_quotes(mend(rest.substr(0, rest.find_first_of(" \t\r\n,;|\"")), western));
  const bool mixed = evidence.characters >= evidence.strays;
  (mixed || evidence.inner_symbols * 8 > evidence.strays ? remarks.warnings : remarks.notes)
      .push_back(fmt::format("{}: read {} that UTF-8 does not allow as Windows-1252, first in {}; if that is wrong, "
                             "give --encoding",
                             where.to_string(), counted(evidence.strays, "byte"), example));

  std::vector<std::string> pieces(chunk_count(view.size(), decoding_grain));
  parallel_for(view.size(), decoding_grain,
               [&](const Chunk& chunk) { pieces[chunk.index] = mend(whole_characters(view, chunk), western); });
  std::vector<std::size_t> starts{0};
  for (const std::string& piece : pieces) {
    starts.push_back(starts.back() + piece.size());
  }
  bytes = Buffer<char>();
  bytes.reserve(starts.back() + text_padding);
  bytes.resize(starts.back());
  parallel_for(pieces.size(), 1,
               [&](const Chunk& chunk) { std::ranges::copy(pieces[chunk.index], bytes.data() + starts[chunk.index]); });
  return mixed ? "UTF-8 mixed with Windows-1252" : "Windows-1252";
}

}  // namespace

bool is_utf8(std::string_view bytes) {
  std::atomic<bool> valid = true;
  parallel_for(bytes.size(), decoding_grain, [&](const Chunk& chunk) {
    const std::string_view piece = whole_characters(bytes, chunk);
    if (valid && first_stray(piece) < piece.size()) {
      valid = false;
    }
  });
  return valid;
}

bool is_encoding(const std::string& name) { return open_converter(name) != nullptr; }

std::size_t count_line_ends(std::string_view text) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    count += text[i] == '\n' || (text[i] == '\r' && (i + 1 == text.size() || text[i + 1] != '\n')) ? 1U : 0U;
  }
  return count;
}

std::string decode_in_place(const std::string& name, Buffer<char>& bytes, const std::optional<std::string>& encoding,
                            Remarks& remarks) {
  const auto view = [&] { return std::string_view(bytes.data(), bytes.size()); };
  // The mark is surer than an option, which may be meant for the other table.
  std::string used = marked_encoding(view());
  if (used.empty() && encoding) {
    doubt_given_encoding(name, view(), *encoding, remarks);
  }
  used = used.empty() ? encoding.value_or(wide_encoding(view())) : (used == "UTF-8" ? "" : used);
  if (!used.empty()) {
    bytes = convert(name, view(), used);
  }
  while (view().starts_with(utf8_mark)) {
    bytes.erase(bytes.begin(), bytes.begin() + utf8_mark.size());
  }
  if (!encoding) {
    refuse_shifted(name, view());
    refuse_binary(name, view());
  }
  if (used.empty()) {
    return is_utf8(view()) ? "UTF-8" : decode_western(name, bytes, remarks);
  }
  return used;
}

std::string decode_text(const std::string& name, std::string_view bytes) {
  Buffer<char> decoded(bytes.begin(), bytes.end());
  try {
    Remarks unread;
    decode_in_place(name, decoded, std::nullopt, unread);
  } catch (const InputError&) {
    throw InputError({name}, "is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8");
  }
  std::string text;
  for (std::size_t i = 0; i < decoded.size(); ++i) {
    if (decoded[i] != '\n' || i == 0 || decoded[i - 1] != '\r') {
      text += decoded[i] == '\r' ? '\n' : decoded[i];
    }
  }
  return text;
}

}  // namespace shallowblocker
