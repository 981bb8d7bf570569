#include "learn.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "comparer.hpp"
#include "log_odds.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::probability {
namespace {

constexpr std::size_t most_fields = 64;
constexpr std::size_t rows_for_roles = 1000;
constexpr std::size_t chance_pairs = 6000;
constexpr std::size_t most_chance_cells = 600000;
constexpr std::size_t most_alike_pairs = 30000;
constexpr std::size_t most_known_matches = 10000;
constexpr std::size_t enough_known_matches = 20;
constexpr std::size_t least_rows_for_flood = 200;
constexpr double least_alike = 0.35;
/// The usual shares count as this many pairs, and keep this part however many pairs there are.
constexpr double usual_pairs = 10;
constexpr double lasting_part = 0.03;

std::optional<ColumnRole> given_role(const Value& roles, const std::string& column) {
  for (std::size_t i = 0; !roles.is_null() && i < roles.items().size(); ++i) {
    if (const Value& names = roles.items()[i];
        !names.is_null() && std::ranges::count(names.items(), column, &Value::as_text) > 0) {
      return role_named(roles.keys()[i].as_text());
    }
  }
  return std::nullopt;
}

ColumnRole shown_role(const Table& table, std::size_t column, char type) {
  std::vector<std::string_view> values;
  for (const Row row : Random(0).sample(table.rows(), rows_for_roles)) {
    if (const std::string_view value = table.value(row, column); !value.empty()) {
      values.push_back(value);
    }
  }
  return guess_role(table.columns()[column], values, type);
}

/// For each pair, a reading of each field.
class Readings {
 public:
  Readings(const Comparer& comparer, std::span<const Pair> pairs, std::size_t fields)
      : fields_(fields), all_(pairs.size() * fields) {
    std::vector<std::uint32_t> positions(pairs.size());
    std::iota(positions.begin(), positions.end(), 0);
    comparer.compare(pairs, positions, [&](std::uint32_t i, const Comparer::Compared& compared) {
      std::ranges::copy(compared.readings, all_.data() + i * fields);
    });
  }

  [[nodiscard]] std::size_t size() const { return all_.size() / fields_; }
  [[nodiscard]] const FieldReading& of(std::size_t pair, std::size_t field) const {
    return all_[pair * fields_ + field];
  }

  /// Of pairs that count for `weights`, or for 1 if there are none, and as many more as `added` has.
  [[nodiscard]] Shares shares(std::size_t field, std::span<const double> weights, Shares added) const {
    for (std::size_t i = 0; i < size(); ++i) {
      const double weight = weights.empty() ? 1 : weights[i];
      if (const FieldReading& reading = of(i, field); reading.level != Level::absent) {
        added[static_cast<std::size_t>(reading.level)] += weight;
        if (reading.numbers != Numbers::none) {
          added[levels + static_cast<std::size_t>(reading.numbers)] += weight;
        }
      }
    }
    for (const std::span<double> part :
         {std::span<double>(added).first(levels), std::span<double>(added).subspan(levels)}) {
      const double total = std::accumulate(part.begin(), part.end(), 0.0);
      std::ranges::for_each(part, [&](double& share) { share /= total; });
    }
    return added;
  }

 private:
  std::size_t fields_;
  std::vector<FieldReading> all_;
};

/// No record's pairs count for more than 1 together, so that a large group does not speak for the table.
std::vector<double> one_for_a_record(std::span<const Pair> pairs, std::vector<double> weights) {
  for (std::size_t first = 0, end = 0; first < pairs.size(); first = end) {
    double total = 0;
    for (; end < pairs.size() && pairs[end].a == pairs[first].a; ++end) {
      total += weights[end];
    }
    std::ranges::for_each(std::span(weights).subspan(first, end - first),
                          [&](double& each) { each /= std::max(total, 1.0); });
  }
  return weights;
}

/// How much a reading makes one doubt that a pair is a match and no relative, as a logarithm.
double doubt_from(const FieldReading& reading, ColumnRole role) {
  const bool is_personal = role <= ColumnRole::date || role == ColumnRole::email;
  if (reading.level == Level::absent) {
    return is_personal ? 1 : 0;
  }
  const double of_conflict = is_personal ? 4.6 : role == ColumnRole::code ? 1.2 : 0.5;
  return (conflicts(reading.level, role) ? of_conflict : 0) + (reading.numbers == Numbers::conflict ? 1.2 : 0) +
         (reading.first_words_differ ? 1.5 : 0);
}

/// The alike pairs of some records, with the similarity of the whole records as the score.
Pairs some_alike_pairs(const PairBatch& pool, const scoring::Similarity& similarity, std::uint64_t seed) {
  constexpr std::size_t grain = 1U << 16U;
  std::vector<Pairs> found(chunk_count(pool.size(), grain));
  parallel_for(pool.size(), grain, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      if (similarity.of(pool, i) > least_alike) {
        found[chunk.index].push_back(
            {pool.pair(i).a, pool.pair(i).b, static_cast<float>(similarity.of_records(pool, i))});
      }
    }
  });
  std::size_t count = 0;
  std::ranges::for_each(found, [&](const Pairs& some) { count += some.size(); });
  Pairs chosen;
  for (const Pairs& some : found) {
    std::ranges::copy_if(some, std::back_inserter(chosen), [&](const Pair& pair) {
      return mix_bits(pair.a + mix_bits(seed)) % count < most_alike_pairs;
    });
  }
  return chosen;
}

Pairs random_pairs(const Workspace& workspace) {
  constexpr std::size_t for_each_a = 6;
  Random random(workspace.seed(), 21);
  Pairs pairs;
  for (std::size_t i = 0; i < chance_pairs / for_each_a; ++i) {
    const auto a = static_cast<Row>(random.below(workspace.rows(Side::a)));
    for (const Row b : random.sample(workspace.rows(Side::b), for_each_a)) {
      pairs.insert(pairs.end(), workspace.deduplicating() && a == b ? 0 : 1, {a, b, 0});
    }
  }
  return pairs;
}

/// In a large table a likeness must be rarer by chance than those pairs could show. Each record here serves for many.
Pairs many_random_pairs(const Workspace& workspace, std::size_t count) {
  constexpr std::size_t records = 2000;
  Random random(workspace.seed(), 23);
  const std::vector<Row> of_b = random.sample(workspace.rows(Side::b), records);
  Pairs pairs;
  for (const Row a : random.sample(workspace.rows(Side::a), records)) {
    for (std::size_t i = 0, first = random.below(of_b.size()); i < std::min(count / records, of_b.size()); ++i) {
      const Row b = of_b[(first + i) % of_b.size()];
      pairs.insert(pairs.end(), workspace.deduplicating() && a == b ? 0 : 1, {a, b, 0});
    }
  }
  return pairs;
}

Shares times(Shares shares, double factor) {
  std::ranges::for_each(shares, [&](double& share) { share *= factor; });
  return shares;
}

bool has_flood(const Readings& by_chance, std::span<const Field> fields) {
  std::size_t copies = 0;
  for (std::size_t i = 0; i < by_chance.size(); ++i) {
    const std::span<const FieldReading> readings(&by_chance.of(i, 0), fields.size());
    copies += likeness_of(readings, fields) == Likeness::of_a_flood ? 1 : 0;
  }
  return 1000 * copies > by_chance.size();
}

void learn_from_chance(const Readings& by_chance, std::span<Field> fields) {
  Shares half{};
  half.fill(0.5);
  for (std::size_t field = 0; field < fields.size(); ++field) {
    fields[field].u_probability = by_chance.shares(field, {}, half);
    double sum = 0;
    double present = 0;
    for (std::size_t i = 0; i < by_chance.size(); ++i) {
      sum += by_chance.of(i, field).rarity;
      present += by_chance.of(i, field).level != Level::absent ? 1 : 0;
    }
    fields[field].rarity = fields[field].weight * sum / std::max(present, 1.0);
  }
}

}  // namespace

std::vector<Field> fields_with_roles(const Workspace& workspace, std::span<const scoring::PairedField> paired,
                                     const Value& roles) {
  std::vector<Field> fields;
  std::ranges::for_each(paired,
                        [&](const auto& each) { fields.push_back({.values = each.values, .weight = each.weight}); });
  if (fields.empty()) {
    fields.push_back({Value::map({{"use", Value::text("cells")}, {"whole", Value::boolean(true)}})});
  }
  std::set<std::string> compared;
  std::vector<bool> has_given_role;
  for (Field& field : fields) {
    std::optional<ColumnRole> given;
    ColumnRole shown = ColumnRole::text;
    for (const Side side : {Side::a, Side::b}) {
      const Table& table = workspace.table(side);
      const FieldPlace place = field.place_in(workspace, side);
      for (const std::size_t column : place.columns) {
        compared.insert(table.columns()[column]);
        given = given ? given : given_role(roles, table.columns()[column]);
      }
      if (place.columns.size() == 1) {
        shown = std::min(shown, shown_role(table, place.columns.front(), place.type));
      }
    }
    field.role = given.value_or(shown);
    has_given_role.push_back(given.has_value());
  }
  for (const Value& names : roles.is_null() ? std::vector<Value>() : roles.items()) {
    for (const Value& name : names.is_null() ? std::vector<Value>() : names.items()) {
      if (!compared.contains(name.as_text())) {
        throw InputError(name.location(), "no column '" + name.as_text() + "' is compared, so it can have no role");
      }
    }
  }
  // The most telling come first. Each word is looked for in all of them, which costs their number squared.
  std::size_t room = most_fields - std::min<std::size_t>(std::ranges::count(has_given_role, true), most_fields);
  std::vector<Field> kept;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (has_given_role[i] || room > 0) {
      room -= has_given_role[i] ? 0 : 1;
      kept.push_back(std::move(fields[i]));
    }
  }
  return kept;
}

// A field is judged on the pairs that the other fields alone make sure of, by the usual shares, and that are alike
// as a whole: columns such as journal, volume and year single out an issue, not a paper. That is done once:
// further rounds would drift towards whatever is alike in a table without duplicates.
bool learn_shares(Workspace& workspace, const PairBatch& pool, const scoring::Similarity& similarity, std::size_t rows,
                  std::span<Field> fields) {
  const Comparer comparer(workspace, fields);
  const bool is_large = rows >= scoring::rows_of_large_tables;
  const std::size_t many = std::clamp(most_chance_cells / fields.size(), chance_pairs, rows / 5 + chance_pairs);
  const Readings by_chance(comparer, is_large ? many_random_pairs(workspace, many) : random_pairs(workspace),
                           fields.size());
  learn_from_chance(by_chance, fields);
  Pairs matches;
  for (const Row i : Random(workspace.seed(), 22).sample(workspace.matches().size(), most_known_matches)) {
    matches.push_back(workspace.matches()[i]);
  }
  const Readings known(comparer, matches, fields.size());
  const Pairs pairs = some_alike_pairs(pool, similarity, workspace.seed());
  const Readings alike(comparer, pairs, fields.size());

  std::vector<double> odds(pairs.size(), -portable_log(static_cast<double>(rows)) - 1);
  std::vector<double> doubt(pairs.size());
  std::vector<double> closeness(pairs.size());
  std::vector<MatchWeights> usual;
  std::ranges::for_each(fields, [&](const Field& field) { usual.emplace_back(field, field.usual()); });
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    closeness[i] = probability_of(12 * (pairs[i].score - 0.5));
    for (std::size_t field = 0; field < fields.size(); ++field) {
      odds[i] += usual[field](alike.of(i, field));
      doubt[i] += doubt_from(alike.of(i, field), fields[field].role);
    }
  }
  const std::vector<double> of_alike = one_for_a_record(pairs, closeness);
  parallel_for(fields.size(), 1, [&](const Chunk& chunk) {
    Field& field = fields[chunk.index];
    std::vector<double> sure(pairs.size());
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const FieldReading& own = alike.of(i, chunk.index);
      // Pairs under even odds count for nothing, or their number would make up for their doubt.
      sure[i] = closeness[i] * std::max(2 * probability_of(odds[i] - usual[chunk.index](own)) - 1, 0.0) *
                portable_exp(std::max(doubt_from(own, field.role) - doubt[i], -50.0));
    }
    const Shares added = times(field.usual(), usual_pairs);
    const Shares learned = known.size() >= enough_known_matches
                               ? known.shares(chunk.index, {}, added)
                               : alike.shares(chunk.index, one_for_a_record(pairs, std::move(sure)), added);
    std::ranges::transform(times(learned, 1 - lasting_part), times(field.usual(), lasting_part),
                           field.m_probability.begin(), std::plus());
    field.among_alike = alike.shares(chunk.index, of_alike, added);
  });
  return rows >= least_rows_for_flood && has_flood(by_chance, fields);
}

}  // namespace shallowblocker::probability
