#include "comparer.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/pair_batch.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::probability {

namespace {

constexpr std::size_t bytes_in_block = std::size_t{80} << 20U;
constexpr std::size_t records_in_store = 1024;
constexpr std::uint32_t no_place = std::numeric_limits<std::uint32_t>::max();

}  // namespace

ByFrequency::ByFrequency(std::span<const std::uint32_t> frequency,
                         const std::function<float(std::uint32_t holders)>& number_for)
    : first_twice_(static_cast<Token>(std::ranges::upper_bound(frequency, 1U) - frequency.begin())),
      first_thrice_(static_cast<Token>(std::ranges::upper_bound(frequency, 2U) - frequency.begin())),
      numbers_{number_for(1), number_for(2)} {
  for (Token token = first_thrice_; token < frequency.size(); ++token) {
    const bool repeats = token > first_thrice_ && frequency[token] == frequency[token - 1];
    numbers_.push_back(repeats ? numbers_.back() : number_for(frequency[token]));
  }
}

Tokenization whole_words() { return Value::map({{"use", Value::text("word")}, {"compounds", Value::boolean(true)}}); }

/// Some of B's records, cut into words.
struct Comparer::Block {
  Buffer<std::uint32_t> places;  ///< For each row, its place among those of all blocks.
  std::size_t first_place = 0;
  std::vector<WordStore> stores;
  Buffer<RecordWords> records;
  Buffer<float> rarities;  ///< Record by record.

  /// Not below records.size() unless it has the row.
  [[nodiscard]] std::size_t place_of(Row row) const { return places[row] - first_place; }
};

Comparer::Comparer(Workspace& workspace, std::span<const Field> fields)
    : tables_{workspace.table(Side::a), workspace.table(Side::b)},
      is_one_table_(workspace.deduplicating()),
      words_{workspace.token_counts(whole_words(), Side::a), workspace.token_counts(whole_words(), Side::b)} {
  for (const Field& field : fields) {
    places_[0].push_back(field.place_in(workspace, Side::a));
    places_[1].push_back(field.place_in(workspace, Side::b));
    const TokenStatistics statistics = workspace.token_statistics(field.values);
    const double log_filled = portable_log(std::max(static_cast<double>(statistics.records_with_tokens), 2.0));
    const auto rarity = [&](std::uint32_t holders) {
      return static_cast<float>(std::max(log_filled - (holders > 2 ? portable_log(holders - 1) : 0), 0.0));
    };
    values_.push_back({{workspace.token_counts(field.values, Side::a), workspace.token_counts(field.values, Side::b)},
                       {statistics.frequency, rarity}});
  }
}

void Comparer::compare(std::span<const Pair> pairs, std::span<const std::uint32_t> positions,
                       const Visit& visit) const {
  Block block;
  block.places.resize(tables_[1].rows(), no_place);
  for (const std::uint32_t i : positions) {
    block.places[pairs[i].b] = 0;
  }
  Buffer<Row> rows;
  std::size_t bytes = 0;
  for (Row row = 0; row < block.places.size(); ++row) {
    if (block.places[row] != no_place) {
      block.places[row] = static_cast<std::uint32_t>(rows.size());
      rows.push_back(row);
      bytes += sizeof(RecordWords) + 20 * values_.size() + 10 * tables_[1].text(row).size();
    }
  }
  const auto rows_in_block = static_cast<std::uint32_t>(rows.size() / (bytes / bytes_in_block + 1) + 1);
  const std::size_t blocks = chunk_count(rows.size(), rows_in_block);
  const ListsByKey<std::uint32_t> by_block(on_this_thread, blocks, [&](const auto& add) {
    for (const std::uint32_t i : blocks > 1 ? positions : positions.first(0)) {
      add(block.places[pairs[i].b] / rows_in_block, i);
    }
  });
  for (std::size_t number = 0; number < blocks; ++number) {
    block.first_place = number * rows_in_block;
    read_block(std::span(rows).subspan(block.first_place,
                                       std::min<std::size_t>(rows_in_block, rows.size() - block.first_place)),
               block);
    const std::span<const std::uint32_t> own = blocks > 1 ? by_block.of(number) : positions;
    parallel_for(own.size(), 2048, [&](const Chunk& chunk) {
      compare_in(block, pairs, own.subspan(chunk.begin, chunk.end - chunk.begin), visit);
    });
  }
}

void Comparer::write_rarities(std::size_t side, Row row, float* out) const {
  for (const auto& [of_rows, rarities] : values_) {
    const std::span<const Token> value = of_rows[side].tokens_of(row);
    *out++ = value.empty() ? missing : rarities[value.front()];
  }
}

void Comparer::read_block(std::span<const Row> rows, Block& block) const {
  block.stores.resize(chunk_count(rows.size(), records_in_store));
  block.records.resize(rows.size());
  block.rarities.resize(rows.size() * values_.size());
  std::vector<WordStore> drafts(worker_count());
  parallel_for(rows.size(), records_in_store, [&](const Chunk& chunk) {
    WordStore draft = std::move(drafts[chunk.worker]);
    draft.clear();
    for (std::size_t place = chunk.begin; place < chunk.end; ++place) {
      draft.add(tables_[1], rows[place], places_[1]);
      write_rarities(1, rows[place], &block.rarities[place * values_.size()]);
    }
    const WordStore& store = block.stores[chunk.index] = draft;  // A copy has no room to spare.
    for (std::size_t place = chunk.begin; place < chunk.end; ++place) {
      block.records[place] = store.record(place - chunk.begin);
    }
    drafts[chunk.worker] = std::move(draft);
  });
}

void Comparer::compare_in(const Block& block, std::span<const Pair> pairs, std::span<const std::uint32_t> positions,
                          const Visit& visit) const {
  constexpr std::size_t ahead = 4;
  const std::size_t fields = values_.size();
  std::vector<std::size_t> places(positions.size() + 2 * ahead);
  std::ranges::transform(positions, places.begin(), [&](std::uint32_t i) { return block.place_of(pairs[i].b); });

  const auto b_of = [&](std::size_t i) { return pairs[positions[std::min(i, positions.size() - 1)]].b; };

  WordStore store;
  RecordWords x;
  std::vector<float> x_rarities(fields);
  std::vector<FieldReading> readings(fields);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    prefetch_line(&block.records[places[i + 2 * ahead]]);
    prefetch_line(&block.rarities[places[i + ahead] * fields]);
    block.records[places[i + ahead]].prefetch(fields);
    prefetch_line(&words_[1].offsets[b_of(i + 2 * ahead)]);
    prefetch_line(words_[1].tokens_of(b_of(i + ahead)).data());

    if (const Row a = pairs[positions[i]].a; i == 0 || a != pairs[positions[i - 1]].a) {
      write_rarities(0, a, x_rarities.data());
      if (is_one_table_ && block.place_of(a) < block.records.size()) {
        x = block.records[block.place_of(a)];
      } else {
        store.clear();
        store.add(tables_[0], a, places_[0]);
        x = store.record(0);
      }
    }
    const RecordWords& y = block.records[places[i]];
    const float* const y_rarities = &block.rarities[places[i] * fields];
    for (std::size_t field = 0; field < fields; ++field) {
      readings[field] = is_missing(x_rarities[field] + y_rarities[field])
                            ? FieldReading()
                            : FieldReading{compare_field(x, y, field, places_[0][field].role),
                                           std::min(x_rarities[field], y_rarities[field])};
    }
    visit(positions[i], {readings, {words_[0].tokens_of(pairs[positions[i]].a), words_[1].tokens_of(b_of(i))}});
  }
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
