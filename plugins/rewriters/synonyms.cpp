#include <algorithm>
#include <array>
#include <fstream>
#include <sstream>
#include <unordered_map>
#include <vector>

#include "shallowblocker/decode_text.hpp"
#include "shallowblocker/rewriter.hpp"
#include "shallowblocker/text.hpp"

namespace {

using namespace shallowblocker;

/// The most words in a term, and in all that replaces one. Every record that holds the term grows by as many, and the
/// time of a run with it. docs/limits.md states this.
constexpr std::size_t most_words = 100;

std::string text_of_file(const Value& path) {
  std::ifstream file(path.as_text(), std::ios::binary);
  std::string bytes;
  std::array<char, 4096> piece{};
  while (file.read(piece.data(), piece.size()).gcount() > 0) {
    bytes.append(piece.data(), file.gcount());
  }
  if (!file.eof()) {
    throw InputError(path.location(), "cannot read the synonyms in '" + path.as_text() + "'");
  }
  return decode_text(path.as_text(), bytes);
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
    std::istringstream text(text_of_file(options["file"]));
    Location where{options["file"].as_text()};
    for (std::string line; std::getline(text, line);) {
      ++where.line;
      if (!line.starts_with('#')) {
        add_group(terms_of(line, where), where);
      }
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
        for (const std::string& head : heads->terms) {
          out += (&head == &heads->terms.front() ? "" : " ") + head;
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
  /// The first term of each group that has a phrase.
  struct Heads {
    std::vector<std::string> terms;
    std::size_t words = 0;
  };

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
    std::size_t head_words = 0;
    for (const std::string& term : terms) {
      split_words(term, words);
      head_words = head_words == 0 ? words.size() : head_words;
      if (words.size() > most_words) {
        throw InputError(where, "a term is longer than the limit of " + std::to_string(most_words) + " words");
      }
      if (words.empty()) {
        throw InputError(where, "'" + term + "' has no letter or digit, so it is never compared");
      }
      std::u32string phrase;
      for (const std::string_view word : words) {
        extend(phrase, word);
        phrases_.try_emplace(phrase);
      }
      Heads& heads = phrases_[phrase];
      if (std::ranges::count(heads.terms, terms.front()) == 0) {
        heads.terms.push_back(terms.front());
        heads.words += head_words;
      }
      if (heads.words > most_words) {
        throw InputError(where, "'" + term + "' is in " + std::to_string(heads.terms.size()) +
                                    " groups so far, whose first terms all replace it, and that is past the limit of " +
                                    std::to_string(most_words) +
                                    " words; take it out of them, or put it first in each if they all mean the same");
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
      longest = found->second.terms.empty() ? longest : std::pair(count, &found->second);
    }
    return longest;
  }

  /// A phrase that only starts a longer one has no heads.
  std::unordered_map<std::u32string, Heads> phrases_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Synonyms, "synonyms", "Replaces each of a user's equivalents by the first of its group");
