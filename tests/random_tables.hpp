#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <numeric>
#include <string>
#include <vector>

#include "config/yaml.hpp"
#include "shallowblocker/reproducible.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker::testing {

inline Value yaml(const std::string& text) { return parse_yaml(text, "test"); }

inline std::vector<Row> all_rows(std::size_t count) {
  std::vector<Row> rows(count);
  std::iota(rows.begin(), rows.end(), Row{0});
  return rows;
}

/// One of a few.
template <typename T>
T pick(Random& random, std::initializer_list<T> choices) {
  return choices.begin()[random.below(choices.size())];
}

/// Low numbers far more often than high ones, as with words.
inline std::string skewed_word(Random& random, std::size_t vocabulary) {
  const double draw = random.uniform();
  return "w" + std::to_string(static_cast<std::size_t>(draw * draw * draw * static_cast<double>(vocabulary)));
}

/// Texts with repeated words, empty records, exact copies and near copies.
inline std::vector<std::string> random_texts(Random& random, std::size_t rows, std::size_t vocabulary,
                                             std::size_t most_words) {
  std::vector<std::string> texts;
  for (std::size_t row = 0; row < rows; ++row) {
    const double kind = random.uniform();
    std::string text = kind < 0.25 && row > 0 ? texts[random.below(row)] : "";
    const std::size_t words = kind < 0.1 ? 0 : kind < 0.25 ? 1 : random.below(most_words + 1);
    for (std::size_t i = 0; i < words; ++i) {
      text += (text.empty() ? "" : " ") + skewed_word(random, vocabulary);
    }
    texts.push_back(text);
  }
  return texts;
}

/// Two tables, or one, in which known pairs are damaged copies of each other.
struct Linkage {
  std::vector<Table> tables;
  Pairs matches;

  Linkage(Random random, std::size_t originals, std::size_t strangers, bool one_table) {
    std::vector<std::string> a;
    std::vector<std::string> b;
    for (std::size_t row = 0; row < originals + strangers; ++row) {
      std::string original;
      std::string copy;
      const double damage = 0.7 * random.uniform();
      for (std::size_t words = 4 + random.below(6); words > 0; --words) {
        const std::string word = skewed_word(random, 3000) + ' ';
        original += word;
        copy += random.uniform() < damage ? skewed_word(random, 3000) + ' ' : word;
      }
      b.push_back(copy);
      if (row < originals) {
        a.push_back(original);
        matches.push_back({static_cast<Row>(row), static_cast<Row>(one_table ? originals + row : row), 0});
      }
    }
    if (one_table) {
      a.insert(a.end(), b.begin(), b.end());
      tables = {Table::from_texts(a)};
    } else {
      tables = {Table::from_texts(a), Table::from_texts(b)};
    }
  }
};

}  // namespace shallowblocker::testing
