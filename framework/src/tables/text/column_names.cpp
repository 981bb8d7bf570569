#include "tables/text/column_names.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

namespace shallowblocker {
namespace {

bool is_lower(char c) { return c >= 'a' && c <= 'z'; }
bool is_upper(char c) { return c >= 'A' && c <= 'Z'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Whether `word` is in a list that has a space on either side of each word.
bool is_among(const std::string& word, std::string_view list) {
  return list.find(' ' + word + ' ') != std::string_view::npos;
}

constexpr std::string_view record_id_names =
    " recid recordid entityid rowid uniqueid profileid realprofileid uid uuid guid identifier pk ";

constexpr std::string_view column_words =
    " address adresse age album amount apellido artist author authors birth brand business category city code company "
    "content country customer date description dob email entity family firma first firstname full fullname gender "
    "given "
    "item key label last lastname left manufacturer match model naam name names nom nombre nome number organisation "
    "organization ort person phone postcode preis price product query record right score sku source state street "
    "string supplier surname target text titel title titles titre type url value vendor venue vorname year zip ";

constexpr std::string_view words_of_names_only =
    " address adresse apellido authors birth category description dob firstname fullname gender given lastname "
    "manufacturer naam name names nom nombre nome number postcode sku surname text titel title titles titre url "
    "vorname ";

}  // namespace

std::vector<std::string> name_words(std::string_view name) {
  if (name.size() > 64) {
    return {};
  }
  std::vector<std::string> words;
  char last = ' ';
  for (const char c : name) {
    const bool is_letter = is_lower(c) || is_upper(c) || static_cast<unsigned char>(c) >= 0x80;
    if (is_letter || is_digit(c)) {
      if (last == ' ' || (is_upper(c) && is_lower(last)) || is_digit(c) != is_digit(last)) {
        words.emplace_back();
      }
      words.back() += is_upper(c) ? static_cast<char>(c - 'A' + 'a') : c;
      last = c;
    } else if (c == ' ' || c == '_' || c == '-' || c == '.' || ((c == '#' || c == '@') && words.empty())) {
      last = ' ';
    } else {
      return {};
    }
  }
  return words;
}

std::string plain_name(std::string_view name) {
  std::string plain;
  for (const std::string& word : name_words(name)) {
    plain += word;
  }
  return plain;
}

IdName id_name(std::string_view name) {
  const std::string plain = plain_name(name);
  if (name.empty() || name.starts_with("Unnamed: 0") || plain == "index") {
    return IdName::index;
  }
  // `_id` is a database's own key, and gives way to an `id` beside it.
  if (plain == "id") {
    return name.size() == 2 ? IdName::id : IdName::record_id;
  }
  if (is_among(plain, record_id_names) || name == "_id.$oid") {
    return IdName::record_id;
  }
  const std::vector<std::string> words = name_words(name);
  const bool has_id =
      words.size() >= 2 && words.size() <= 4 && (words.front() == "id" || words.back() == "id" || words[1] == "id");
  return has_id ? IdName::some_id : IdName::none;
}

bool is_column_name(std::string_view cell) {
  if (!cell.empty() && id_name(cell) != IdName::none) {
    return true;
  }
  const std::vector<std::string> words = name_words(cell);
  return !words.empty() &&
         std::ranges::all_of(words, [](const std::string& word) { return is_among(word, column_words); });
}

bool is_only_a_column_name(std::string_view name) {
  return id_name(name) != IdName::none || name.find('_') != std::string_view::npos ||
         std::ranges::any_of(name_words(name),
                             [](const std::string& word) { return is_among(word, words_of_names_only); });
}

LetterCase letter_case(std::string_view text) {
  const bool lower = std::ranges::any_of(text, is_lower);
  if (lower == std::ranges::any_of(text, is_upper)) {
    return LetterCase::mixed;
  }
  return lower ? LetterCase::lower : LetterCase::upper;
}

void make_names_distinct(std::vector<std::string>& names) {
  std::unordered_set<std::string> taken(names.begin(), names.end());
  std::unordered_map<std::string, std::size_t> uses;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const bool unnamed = names[i].empty();
    const std::string stem = unnamed ? "column" + std::to_string(i + 1) : names[i];
    std::size_t& number = ++uses[stem];
    if (number == 1 && (!unnamed || taken.insert(stem).second)) {
      names[i] = stem;
      continue;
    }
    for (number = std::max<std::size_t>(number, 2); !taken.insert(stem + '_' + std::to_string(number)).second;) {
      ++number;
    }
    names[i] = stem + '_' + std::to_string(number);
  }
}

}  // namespace shallowblocker
