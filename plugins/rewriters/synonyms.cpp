#include <unicode/ustring.h>

#include <algorithm>
#include <fstream>
#include <unordered_map>
#include <vector>

#include "shallowblocker/rewriter.hpp"
#include "shallowblocker/text.hpp"

namespace {

using namespace shallowblocker;

bool is_utf8_text(const std::string& line) {
  UErrorCode status = U_ZERO_ERROR;
  u_strFromUTF8(nullptr, 0, nullptr, line.data(), static_cast<std::int32_t>(line.size()), &status);
  return status != U_INVALID_CHAR_FOUND && line.find('\0') == line.npos;
}

/// Up to a line feed, a carriage return, or both.
bool read_line(std::istream& file, std::string& line) {
  line.clear();
  char byte = 0;
  while (file.get(byte) && byte != '\n' && byte != '\r') {
    line += byte;
  }
  const bool has_line = file.good() || !line.empty();
  if (byte == '\r' && file.peek() == '\n') {
    file.ignore();
  }
  return has_line;
}

/// Those between commas, semicolons or tabs outside double quotes, without the blank ones.
std::vector<std::string> terms_of(const std::string& line, const Location& where) {
  std::vector<std::string> terms(1);
  bool quoted = false;
  for (const char byte : line) {
    if (byte == '"') {
      quoted = !quoted;
    } else if (!quoted && (byte == ',' || byte == ';' || byte == '\t')) {
      terms.emplace_back();
    } else {
      terms.back() += byte;
    }
  }
  if (quoted) {
    throw InputError(where, "a quote is not closed");
  }
  for (std::string& term : terms) {
    term.erase(term.find_last_not_of(' ') + 1).erase(0, term.find_first_not_of(' '));
  }
  std::erase(terms, "");
  return terms;
}

class Synonyms final : public Rewriter {
 public:
  static std::vector<Option> options() {
    return {Option::path("file", "A group of equivalent words or phrases on each line, with commas between them")};
  }

  explicit Synonyms(const Options& options) {
    const std::string& path = options["file"].as_text();
    std::ifstream file(path, std::ios::binary);
    Location where{path};
    for (std::string line; read_line(file, line);) {
      ++where.line;
      line.erase(0, line.starts_with("\xEF\xBB\xBF") ? 3 : 0);
      if (!is_utf8_text(line)) {
        throw InputError(where, "this is not UTF-8 text; save the synonyms as CSV in that encoding");
      }
      if (!line.starts_with('#')) {
        add_group(terms_of(line, where), where);
      }
    }
    if (!file.eof()) {
      throw InputError(options["file"].location(), "cannot read the synonyms in '" + path + "'");
    }
  }

  bool rewrite(std::string_view value, const std::string& /*column*/, std::string& out) const override {
    thread_local std::vector<std::string_view> words;
    split_words(value, words);
    const char* copied = value.begin();
    for (std::size_t first = 0; first < words.size();) {
      const auto [count, heads] = longest_phrase(std::span(words).subspan(first));
      if (heads != nullptr) {
        out.append(copied, words[first].begin());
        for (const std::string& head : *heads) {
          out += (&head == &heads->front() ? "" : " ") + head;
        }
        copied = words[first + count - 1].end();
      }
      first += count;
    }
    const bool changed = copied != value.begin();
    out.append(copied, changed ? value.end() : copied);
    return changed;
  }

 private:
  using Heads = std::vector<std::string>;

  static void extend(std::u32string& phrase, std::string_view word) {
    thread_local std::u32string folded;
    normalize(word, {}, folded);
    (phrase += folded) += U' ';
  }

  void add_group(const std::vector<std::string>& terms, const Location& where) {
    if (terms.size() == 1) {
      throw InputError(where,
                       "expected two or more equivalents with commas between them, found only '" + terms[0] + "'");
    }
    std::vector<std::string_view> words;
    for (const std::string& term : terms) {
      split_words(term, words);
      if (words.empty()) {
        throw InputError(where, "'" + term + "' has no letter or digit, so it is never compared");
      }
      std::u32string phrase;
      for (const std::string_view word : words) {
        extend(phrase, word);
        phrases_.try_emplace(phrase);
      }
      if (Heads& heads = phrases_[phrase]; std::ranges::count(heads, terms.front()) == 0) {
        heads.push_back(terms.front());
      }
    }
  }

  /// How many of the words it has, and what it stands for. One word and null if there is none.
  [[nodiscard]] std::pair<std::size_t, const Heads*> longest_phrase(std::span<const std::string_view> words) const {
    std::pair<std::size_t, const Heads*> longest{1, nullptr};
    thread_local std::u32string phrase;
    phrase.clear();
    for (std::size_t count = 1; count <= words.size(); ++count) {
      extend(phrase, words[count - 1]);
      const auto found = phrases_.find(phrase);
      if (found == phrases_.end()) {
        break;
      }
      longest = found->second.empty() ? longest : std::pair(count, &found->second);
    }
    return longest;
  }

  /// The first term of each group that has the phrase. None if it only starts a longer phrase.
  std::unordered_map<std::u32string, Heads> phrases_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Synonyms, "synonyms", "Replaces each of a user's equivalents by the first of its group");
