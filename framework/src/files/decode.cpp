#include "files/decode.hpp"

#include <fmt/format.h>
#include <simdjson.h>
#include <unicode/ucnv.h>

#include <algorithm>
#include <array>
#include <memory>

#include "core/phrases.hpp"
#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

using Converter = std::unique_ptr<UConverter, void (*)(UConverter*)>;

constexpr std::size_t decoding_grain = std::size_t{1} << 19U;
constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

/// Null if ICU has none by that name. It stops at the first byte that is not valid.
Converter open_converter(const std::string& encoding) {
  UErrorCode status = U_ZERO_ERROR;
  Converter converter(encoding.empty() ? nullptr : ucnv_open(encoding.c_str(), &status), ucnv_close);
  if (converter) {
    ucnv_setToUCallBack(converter.get(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &status);
    ucnv_setFromUCallBack(converter.get(), UCNV_FROM_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &status);
  }
  return converter;
}

Buffer<char> convert(const std::string& name, std::string_view bytes, const std::string& encoding,
                     std::string_view advice) {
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
                       fmt::format("this is not {} text; {}", encoding, advice));
    }
    done = stop == end && U_SUCCESS(status);
  }
  return text;
}

/// The encoding that a byte-order mark names.
std::optional<std::string> marked_encoding(std::string_view bytes) {
  UErrorCode status = U_ZERO_ERROR;
  const char* const found =
      bytes.empty() ? nullptr
                    : ucnv_detectUnicodeSignature(bytes.data(), static_cast<std::int32_t>(bytes.substr(0, 8).size()),
                                                  nullptr, &status);
  // UTF-7's mark is ordinary text in any other encoding.
  return found == nullptr || bytes.starts_with('+') ? std::nullopt : std::optional<std::string>(found);
}

/// Zero bytes are valid UTF-8, so UTF-16 without its mark, and some binary files, would pass for it.
void refuse_zero_bytes(const std::string& name, std::string_view bytes, std::string_view advice) {
  std::string_view head = bytes.substr(0, 4096);
  head.remove_prefix(std::min(head.find_first_not_of("\r\n"), head.size()));
  const std::size_t zero = head.find('\0');
  if (zero < head.find_first_of("\r\n") || (zero != head.npos && !is_utf8(bytes))) {
    throw InputError({name}, fmt::format("holds binary data, or UTF-16 without a byte-order mark; {}", advice));
  }
}

void convert_in_place(const std::string& name, Buffer<char>& bytes, const std::string& encoding,
                      std::string_view advice) {
  if (const std::string_view all(bytes.data(), bytes.size()); encoding != "UTF-8" || !is_utf8(all)) {
    bytes = convert(name, all, encoding, advice);
  }
  std::string_view text(bytes.data(), bytes.size());
  while (text.starts_with(utf8_mark)) {
    text.remove_prefix(utf8_mark.size());
  }
  bytes.erase(bytes.begin(), bytes.end() - std::ssize(text));
}

}  // namespace

bool is_utf8(std::string_view bytes) { return simdjson::validate_utf8(bytes.data(), bytes.size()); }

std::optional<std::string> encoding_named(const std::string& name) {
  const std::string word = lower_case(name);
  // To ICU, cp949 and cp950 are IBM's code pages. To Python, Java and their users they are those of Windows.
  const std::string windows = word.starts_with("cp") ? "windows-" + word.substr(2) : "";
  // Two of Python's names, which ICU lacks.
  const std::string usual = word == "utf-8-sig" ? "UTF-8" : (word == "mac_roman" ? "macintosh" : name);
  const std::string& chosen = open_converter(windows) ? windows : usual;
  const Converter converter = open_converter(chosen);
  if (!converter) {
    return std::nullopt;
  }
  return ucnv_getType(converter.get()) == UCNV_UTF8 ? "UTF-8" : chosen;
}

std::size_t count_line_ends(std::string_view text) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    count += text[i] == '\n' || (text[i] == '\r' && (i + 1 == text.size() || text[i + 1] != '\n')) ? 1U : 0U;
  }
  return count;
}

std::string decode_in_place(const std::string& name, Buffer<char>& bytes, const std::optional<std::string>& encoding,
                            Remarks& remarks) {
  const std::string_view all(bytes.data(), bytes.size());
  // The mark is surer than the option, which may be meant for the other table.
  const std::optional<std::string> marked = marked_encoding(all);
  std::string used = marked.value_or(encoding.value_or("UTF-8"));
  if (!marked && !encoding) {
    refuse_zero_bytes(name, all, "save the table as CSV in UTF-8, or name its encoding, as in --encoding utf-16le");
  }
  if (!marked && used != "UTF-8" && is_utf8(all) &&
      std::ranges::any_of(all, [](char c) { return static_cast<unsigned char>(c) >= 0x80; })) {
    remarks.warn(fmt::format(
        "{}: is valid UTF-8, but is read as {}; --encoding-a and --encoding-b apply to one table only", name, used));
  }
  convert_in_place(name, bytes, used,
                   marked ? "its byte-order mark says that it is, so mend this line or save the file again"
                          : "save the file as UTF-8, or name its encoding, as in --encoding windows-1252 (for one of "
                            "two tables, --encoding-a or --encoding-b)");
  return used;
}

std::string decode_text(const std::string& name, std::string_view bytes) {
  constexpr std::string_view advice = "save the file as UTF-8";
  const std::optional<std::string> marked = marked_encoding(bytes);
  if (!marked) {
    refuse_zero_bytes(name, bytes, advice);
  }
  Buffer<char> decoded(bytes.begin(), bytes.end());
  convert_in_place(name, decoded, marked.value_or("UTF-8"), advice);
  std::string text;
  for (std::size_t i = 0; i < decoded.size(); ++i) {
    if (decoded[i] != '\n' || i == 0 || decoded[i - 1] != '\r') {
      text += decoded[i] == '\r' ? '\n' : decoded[i];
    }
  }
  return text;
}

}  // namespace shallowblocker
