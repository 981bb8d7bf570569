#include <shallowblocker/text.hpp>
#include <shallowblocker/tokenizer.hpp>

using namespace shallowblocker;

class WordStarts final : public Tokenizer {
 public:
  static std::vector<Option> options() {
    return {Option::integer("letters", "How much of a word counts").range(1, 20).or_word("all").by_default("4"),
            Option::boolean("accents", "Tell accented letters apart").by_default("false"),
            Option::text("marker", "A token that every record with text gets").optional()};
  }

  explicit WordStarts(const Options& options)
      : letters_(options["letters"].as_text() == "all" ? SIZE_MAX : options["letters"].as_integer()),
        folding_{.fold_case = true, .strip_accents = !options["accents"].as_boolean()},
        marker_(options["marker"].is_null() ? "" : options["marker"].as_text()) {
    if (marker_ == "refused") {
      throw InputError(options["marker"].location(), "no such marker");
    }
  }

  void tokenize(std::span<const std::string_view> texts, TokenBatch& out) const override {
    std::u32string characters;
    for (const std::string_view text : texts) {
      normalize(text, folding_, characters);
      std::u32string word;
      for (const char32_t character : characters + U' ') {
        if (classify(character) == CharacterClass::letter) {
          word += character;
        } else if (!word.empty()) {
          out.add(token_key(std::u32string_view(word).substr(0, letters_)));
          word.clear();
        }
      }
      if (!text.empty() && !marker_.empty()) {
        out.add(token_key(marker_));
      }
      out.end_record();
    }
  }

 private:
  std::size_t letters_;
  Folding folding_;
  std::string marker_;
};

SHALLOWBLOCKER_PLUGIN(WordStarts, "released", "The first letters of each word");
