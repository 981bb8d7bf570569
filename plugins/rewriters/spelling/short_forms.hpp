#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace shallowblocker::spelling {

/// A cell, read as a name that may be abbreviated or may have an abbreviation. All that it gives is in lower case.
class Name {
 public:
  void read(std::string_view cell);

  /// `ibm`, if the cell is `IBM`, `I.B.M.` or `IBM Corp`. Else empty.
  [[nodiscard]] std::string own_acronym() const;
  /// Those that it could have: with and without small words, and without its last word.
  [[nodiscard]] std::vector<std::string> acronyms() const;

  struct Person {
    std::string initials;
    std::string surname;
    bool is_short;  ///< It has no given name in full.
  };
  [[nodiscard]] std::optional<Person> person() const;

 private:
  struct Word {
    std::string_view text;
    std::size_t letters;
    std::size_t capitals;
  };

  std::vector<std::string_view> pieces_;
  std::vector<Word> words_;
  std::optional<std::size_t> before_comma_;  ///< How many words stand there.
};

/// The first letter of UTF-8 text.
std::string first_letter(std::string_view text);

std::string in_lower_case(std::string_view text);

}  // namespace shallowblocker::spelling
