#include "comparer.hpp"

#include <algorithm>
#include <utility>

#include "shallowblocker/pair_batch.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::probability {

Comparer::Comparer(Workspace& workspace, std::span<const Field> fields, std::size_t pairs)
    : tables_{workspace.table(Side::a), workspace.table(Side::b)}, scratches_(worker_count()) {
  for (const Field& field : fields) {
    places_[0].push_back(field.place_in(workspace, Side::a));
    places_[1].push_back(field.place_in(workspace, Side::b));
    const TokenStatistics statistics = workspace.token_statistics(field.values);
    values_.push_back({{workspace.token_counts(field.values, Side::a), workspace.token_counts(field.values, Side::b)},
                       statistics.frequency,
                       portable_log(std::max(static_cast<double>(statistics.records_with_tokens), 2.0))});
  }
  constexpr std::size_t most_cells_ahead = 1000000;
  const std::size_t tables = workspace.deduplicating() ? 1 : 2;
  const std::size_t rows = tables_[0].rows() + (tables - 1) * tables_[1].rows();
  if (pairs > 3 * rows && rows * (fields.size() + 4) <= most_cells_ahead) {
    std::vector<std::vector<Record>> all(tables);
    for (std::size_t side = 0; side < tables; ++side) {
      all[side].resize(tables_[side].rows());
      parallel_for(all[side].size(), 512, [&](const Chunk& chunk) {
        for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
          all[side][row] = record(side, row, scratches_[chunk.worker]);
        }
      });
    }
    read_ahead_ = std::move(all);
  }
}

const Comparer::Record& Comparer::record(std::size_t side, Row row, Scratch& scratch) const {
  if (!read_ahead_.empty()) {
    return read_ahead_[std::min(side, read_ahead_.size() - 1)][row];
  }
  Record& own = scratch.records[side];
  if (std::exchange(scratch.rows[side], row) != row) {
    own.rarities.clear();
    for (const auto& [of_rows, frequency, log_filled] : values_) {
      const std::span<const Token> value = of_rows[side].tokens_of(row);
      const std::uint32_t holders = value.empty() ? 0 : frequency[value.front()];
      const double rarity = std::max(log_filled - (holders > 2 ? portable_log(holders - 1) : 0), 0.0);
      own.rarities.push_back(value.empty() ? missing : static_cast<float>(rarity));
    }
    own.words.read(tables_[side], row, places_[side]);
  }
  return own;
}

std::span<const FieldReading> Comparer::read(const Pair& pair, std::size_t worker) {
  Scratch& scratch = scratches_[worker];
  const Record& x = record(0, pair.a, scratch);
  const Record& y = record(1, pair.b, scratch);
  scratch.readings.assign(values_.size(), {});
  for (std::size_t field = 0; field < values_.size(); ++field) {
    if (!is_missing(x.rarities[field] + y.rarities[field])) {
      scratch.readings[field] = {compare_field(x.words, y.words, field, places_[0][field].role),
                                 std::min(x.rarities[field], y.rarities[field])};
    }
  }
  return scratch.readings;
}

Likeness likeness_of(std::span<const FieldReading> readings, std::span<const Field> fields) {
  constexpr float rarity_in_a_flood = 3.4F;  // One record in 30.
  const auto agrees_as = [&](ColumnRole role) {
    const auto agrees = [&](const Field& field) {
      return field.role == role && readings[&field - fields.data()].level == Level::equal;
    };
    return std::ranges::any_of(fields, agrees);
  };
  // The rows of one person may each have their own order or remark.
  const bool is_one_person =
      agrees_as(ColumnRole::birth_date) &&
      (agrees_as(ColumnRole::name) || (agrees_as(ColumnRole::given_name) && agrees_as(ColumnRole::surname)));
  std::size_t counted = readings.size();
  std::size_t agreeing = 0;
  bool is_flood = true;
  bool has_common_value = false;
  for (std::size_t field = 0; field < readings.size(); ++field) {
    const FieldReading& reading = readings[field];
    const bool conflict = conflicts(reading.level, fields[field].role);
    if (conflict && is_one_person && fields[field].role == ColumnRole::text) {
      --counted;
      continue;
    }
    if ((conflict && fields[field].role <= ColumnRole::code) || reading.numbers == Numbers::conflict ||
        reading.first_words_differ) {
      return Likeness::other;
    }
    agreeing += !conflict && reading.level != Level::absent ? 1 : 0;
    has_common_value = has_common_value || (reading.level != Level::absent && reading.rarity < rarity_in_a_flood);
    is_flood = is_flood && !conflict && (reading.level != Level::equal || reading.rarity < rarity_in_a_flood);
  }
  if (4 * agreeing < 3 * counted) {
    return Likeness::other;
  }
  // A name or two that many records share may be namesakes'.
  return is_flood && has_common_value ? Likeness::of_a_flood : agreeing >= 3 ? Likeness::near_copies : Likeness::other;
}

MatchWeights::MatchWeights(const Field& field, const Shares& m_probability)
    : weight_(static_cast<float>(field.weight)) {
  for (std::size_t level = 0; level < levels; ++level) {
    const double u_probability = level + 1 < levels ? field.u_probability[level] : 1;
    of_level_[level] = static_cast<float>(portable_log(m_probability[level] / u_probability));
  }
}

float MatchWeights::operator()(const FieldReading& reading) const {
  if (reading.level == Level::absent) {
    return 0;
  }
  // To be like a common value says no more than to have it.
  const float if_equal = std::max(of_level_.back() + reading.rarity, 0.0F);
  return weight_ * (reading.level == Level::equal
                        ? if_equal
                        : std::min(of_level_[static_cast<std::size_t>(reading.level)], if_equal));
}

}  // namespace shallowblocker::probability
