#pragma once

#include <functional>
#include <vector>

#include "fields.hpp"

namespace shallowblocker::probability {

struct FieldReading : FieldComparison {
  float rarity = 0;  ///< ln(records with a value / other records with the commoner of the two values)
};

/// A number for each token that follows from how many records have it. Most tokens are rare and share theirs.
class ByFrequency {
 public:
  /// `frequency` is rising.
  ByFrequency(std::span<const std::uint32_t> frequency, const std::function<float(std::uint32_t holders)>& number_for);

  [[nodiscard]] float operator[](Token token) const {
    return numbers_[(token >= first_twice_ ? 1 : 0) + std::max(token + 1, first_thrice_) - first_thrice_];
  }
  /// Whether more than two records have it.
  [[nodiscard]] bool recurs(Token token) const { return token >= first_thrice_; }

 private:
  Token first_twice_;
  Token first_thrice_;
  std::vector<float> numbers_;  ///< For one holder, for two, and then for each token.
};

Tokenization whole_words();

/// Compares records field by field.
class Comparer {
 public:
  struct Compared {
    std::span<const FieldReading> readings;       ///< Of each field.
    std::array<std::span<const Token>, 2> words;  ///< Of each whole record, by whole_words().
  };
  /// Gets a position in the pairs. Called from many threads at once.
  using Visit = std::function<void(std::uint32_t position, const Compared& compared)>;

  Comparer(Workspace& workspace, std::span<const Field> fields);

  /// Compares the pairs at these positions, in any order. It cuts B's records into words a block at a time, so its
  /// memory does not grow with the table. Quickest if the pairs of one `a` follow each other.
  void compare(std::span<const Pair> pairs, std::span<const std::uint32_t> positions, const Visit& visit) const;

 private:
  struct Values {
    std::array<TokenCounts, 2> of_rows;
    ByFrequency rarities;
  };
  struct Block;

  /// Of each field's value. Missing if it is empty, or a placeholder.
  void write_rarities(std::size_t side, Row row, float* out) const;
  void read_block(std::span<const Row> rows, Block& block) const;
  void compare_in(const Block& block, std::span<const Pair> pairs, std::span<const std::uint32_t> positions,
                  const Visit& visit) const;

  std::array<Table, 2> tables_;
  bool is_one_table_;
  std::array<std::vector<FieldPlace>, 2> places_;
  std::vector<Values> values_;
  std::array<TokenCounts, 2> words_;
};

/// A field's match weight, after Fellegi and Sunter: ln(m / u), where an equal value counts by how rare it is.
class MatchWeights {
 public:
  MatchWeights(const Field& field, const Shares& m_probability);
  float operator()(const FieldReading& reading) const;

 private:
  std::array<float, levels> of_level_{};  ///< That of equal values is without their rarity.
  float weight_;
};

/// Whether the values are of different things, rather than two ways to write one.
inline bool conflicts(Level level, ColumnRole role) {
  return level <= Level::mostly || (level == Level::typo && role == ColumnRole::date);
}

/// How alike two records are that may be of a flood of copies.
enum class Likeness : std::uint8_t {
  other,
  near_copies,  ///< They are nearly whole, and nothing that is fixed conflicts.
  of_a_flood    ///< Nothing conflicts, and what they share fills much of the table.
};
Likeness likeness_of(std::span<const FieldReading> readings, std::span<const Field> fields);

}  // namespace shallowblocker::probability
