#pragma once

#include <vector>

#include "fields.hpp"

namespace shallowblocker::probability {

struct FieldReading : FieldComparison {
  float rarity = 0;  ///< ln(records with a value / other records with the commoner of the two values)
};

/// Compares records field by field.
class Comparer {
 public:
  /// If there are many `pairs` to come for each record, it reads all records once, ahead.
  Comparer(Workspace& workspace, std::span<const Field> fields, std::size_t pairs = 0);

  /// Valid until the same worker's next call. Quickest if the pairs of one `a` follow each other.
  std::span<const FieldReading> read(const Pair& pair, std::size_t worker);

 private:
  struct Values {
    std::array<TokenCounts, 2> of_rows;
    std::span<const std::uint32_t> frequency;
    double log_filled;
  };
  struct Record {
    RecordWords words;
    std::vector<float> rarities;  ///< Of each field's value. Missing if it is empty, or a placeholder.
  };
  struct alignas(64) Scratch {
    std::array<std::optional<Row>, 2> rows;
    std::array<Record, 2> records;
    std::vector<FieldReading> readings;
  };

  const Record& record(std::size_t side, Row row, Scratch& scratch) const;

  std::array<Table, 2> tables_;
  std::array<std::vector<FieldPlace>, 2> places_;
  std::vector<Values> values_;
  std::vector<Scratch> scratches_;
  std::vector<std::vector<Record>> read_ahead_;  ///< Of each table, or of none.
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
