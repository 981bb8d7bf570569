#include <algorithm>
#include <limits>

#include "inputs.hpp"
#include "log_odds.hpp"

namespace shallowblocker::probability {
namespace {

/// A street, a town, a phone and a surname change together, so their differences count as one event.
constexpr float most_against_in_contact = -4;

/// The position of an input. A misspelt name does not compile.
consteval std::size_t input(std::string_view name) {
  for (std::size_t i = 0;; ++i) {
    if (column_names.at(i).substr(1) == name) {
      return i;
    }
  }
}

using Inputs = std::array<float, column_names.size()>;

void raise(float& input, float to) { input = std::max(input, to); }
float flag(bool holds) {
  static constexpr std::array<float, 2> numbers{0, 1};  // The compiler would branch on a conversion.
  return numbers[static_cast<std::size_t>(holds)];
}

std::array<float, std::tuple_size_v<Shares>> surprises_of(const Shares& shares) {
  std::array<float, std::tuple_size_v<Shares>> surprises{};
  double total = 0;
  for (std::size_t level = 0; level < shares.size(); ++level) {
    total = (level == levels ? 0 : total) + shares[level];
    const bool is_last = level + 1 == levels || level + 1 == shares.size();
    surprises[level] = is_last ? 0 : static_cast<float>(std::clamp(-portable_log(total), 0.0, 6.0));
  }
  return surprises;
}

/// What a conflict counts: in full if it is rare among this table's matches, and nothing if all have it.
float counting(float surprise) { return std::min(surprise / 3, 1.0F); }

/// What a field's role makes of its reading. `surprise` is that of its level among matches.
void add_role(ColumnRole role, const FieldReading& reading, float surprise, Inputs& out) {
  const float conflict = conflicts(reading.level, role) ? counting(surprise) : 0;
  const float equal = flag(reading.level == Level::equal);
  switch (role) {
    case ColumnRole::given_name:
      return raise(out[input("given_name")], conflict);
    case ColumnRole::birth_date:
      return raise(out[input("birth_date")], conflict);
    case ColumnRole::sex:
      return raise(out[input("sex")], conflict);
    case ColumnRole::identifier:
      raise(out[input("identifier_typo")], flag(reading.level == Level::typo));
      raise(out[input("equal_identifier")], equal);
      return raise(out[input("identifier")], conflict);
    case ColumnRole::date:
      return raise(out[input("date")], conflict);
    case ColumnRole::code:
      out[input("numbers")] += conflict;
      return;
    case ColumnRole::name:
      raise(out[input("first_word")], flag(reading.first_words_differ) * counting(surprise));
      raise(out[input("name")], conflict);
      [[fallthrough]];
    case ColumnRole::text:
      raise(out[input("shared_code")], static_cast<float>(reading.shared_code) / 6);
      return raise(out[input("text_difference")], surprise / 3);
    case ColumnRole::email:
      raise(out[input("equal_identifier")], equal);
      return raise(out[input("email")], conflict);
    case ColumnRole::phone:
      return raise(out[input("equal_phone")], equal);
    case ColumnRole::surname:
    case ColumnRole::address:
      return;
  }
}

void add_words(std::span<const Token> x, std::span<const Token> y, const ByFrequency& rarities, Inputs& out) {
  struct Apart {
    float all = 0;
    float known = 0;  ///< A typo is seldom made twice, but the word that tells two variants apart recurs.
    float rarest_known = 0;
  };
  std::array<Apart, 2> apart;
  float shared = 0;
  float rarest = 0;
  // Without a branch, which would be mispredicted at every other word.
  for (std::size_t i = 0, j = 0; i < x.size() || j < y.size();) {
    const Token one = i < x.size() ? x[i] : std::numeric_limits<Token>::max();
    const Token other = j < y.size() ? y[j] : std::numeric_limits<Token>::max();
    const Token token = std::min(one, other);
    const float rarity = rarities[token];
    const float if_known = rarity * flag(rarities.recurs(token));
    const auto add_if = [&](Apart& own, bool is_own) {
      own.all += flag(is_own) * rarity;
      own.known += flag(is_own) * if_known;
      raise(own.rarest_known, flag(is_own) * if_known);
    };
    add_if(apart[0], one < other);
    add_if(apart[1], other < one);
    shared += flag(one == other) * rarity;
    raise(rarest, flag(one == other) * rarity);
    i += static_cast<std::size_t>(one <= other);
    j += static_cast<std::size_t>(other <= one);
  }
  out[input("rarest_word")] = 2 * rarest;
  const auto set_both = [&](std::size_t lower, const auto& of) {
    out[lower] = std::min(of(apart[0]), of(apart[1]));
    out[lower + 1] = std::max(of(apart[0]), of(apart[1]));
  };
  out[input("shared_words")] = squashed(shared, 3);
  set_both(input("less_covered"), [&](const Apart& own) { return 2 * shared / (shared + own.all + 1e-6F); });
  set_both(input("fewer_apart"), [](const Apart& own) { return squashed(own.known, 1); });
  set_both(input("commoner_apart"), [](const Apart& own) { return 2 * own.rarest_known; });
}

ByFrequency word_rarities(const TokenStatistics& statistics) {
  const double records = static_cast<double>(statistics.records) + 2;
  return {statistics.frequency, [&](std::uint32_t holders) {
            return static_cast<float>(std::max(portable_log(records / holders) / portable_log(records), 0.0));
          }};
}

}  // namespace

std::vector<Tokenization> tokenizations_of(std::span<const Field> fields) {
  std::vector<Tokenization> all{whole_words()};
  std::ranges::transform(fields, std::back_inserter(all), &Field::values);
  return all;
}

ColumnInputs::ColumnInputs(Workspace& part, std::span<const Field> fields, const ScreenInputs& screen, std::size_t rows)
    : screen_(screen),
      log_rows_(static_cast<float>(portable_log(static_cast<double>(std::max<std::size_t>(rows, 2))))),
      word_rarities_(word_rarities(part.token_statistics(whole_words()))) {
  for (const Field& field : fields) {
    most_telling_ = field.rarity > fields[most_telling_].rarity ? fields_.size() : most_telling_;
    fields_.push_back({field.role, static_cast<float>(field.weight), static_cast<float>(field.rarity),
                       MatchWeights(field, field.m_probability), surprises_of(field.m_probability),
                       surprises_of(field.among_alike)});
  }
}

ColumnInputs::Said ColumnInputs::of(const PairBatch& batch, std::size_t i, const Comparer::Compared& compared) const {
  const std::span<const FieldReading> readings = compared.readings;
  Inputs out{};
  float present = 1e-6F;
  float against_in_contact = 0;
  std::optional<bool> born_alike;
  for (std::size_t number = 0; number < fields_.size(); ++number) {
    const FieldReading& reading = readings[number];
    if (reading.level == Level::absent) {
      continue;
    }
    const Weighed& field = fields_[number];
    const auto level = static_cast<std::size_t>(reading.level);
    const ColumnRole role = field.role;
    const bool conflict = conflicts(reading.level, role);
    const bool is_contact = role == ColumnRole::surname || role == ColumnRole::phone || role == ColumnRole::address;
    const float weight = field.match_weights(reading);
    const float surprise = field.in_matches[level];
    (weight > 0   ? out[input("weights_for")]
     : is_contact ? against_in_contact
                  : out[input("weights_against")]) += weight;
    out[input("own_odds")] += is_contact ? 0 : weight;
    out[input("fixed_weights")] += role <= ColumnRole::identifier || role == ColumnRole::email ? weight : 0;
    out[input("contact_differences")] += is_contact ? field.weight * surprise : 0;
    if (role <= ColumnRole::code && conflict) {
      out[role <= ColumnRole::identifier ? input("fixed_conflicts") : input("number_conflicts")] +=
          field.weight * surprise;
    } else if (role <= ColumnRole::identifier) {
      raise(out[input("fixed_typo")], surprise / 3);
    }
    // A conflict that alike pairs have far more often than sure matches is the mark of relatives.
    if (conflict && !is_contact && role != ColumnRole::text) {
      raise(out[input("unexplained")], (surprise - field.among_alike[level]) / 2);
    }
    const std::size_t of_numbers = levels + static_cast<std::size_t>(reading.numbers);
    if (reading.numbers == Numbers::conflict) {
      const float counts = counting(field.in_matches[of_numbers]);
      raise(out[input("code")], counts);
      out[input("telling_code")] += counts * field.rarity;
      raise(out[input("only_code")], counts * flag(reading.same_but_numbers));
      raise(out[input("conflicting_code")], is_contact ? 0 : counts * static_cast<float>(reading.conflicting_code) / 6);
      raise(out[input("rare_code_conflict")], field.in_matches[of_numbers] / 3);
      raise(out[input("unexplained")], (field.in_matches[of_numbers] - field.among_alike[of_numbers]) / 2);
    } else if (reading.numbers == Numbers::one_sided) {
      raise(out[input("rare_code_lacking")], field.in_matches[of_numbers] / 3);
    }
    if (role == ColumnRole::birth_date) {
      born_alike = born_alike.value_or(true) && reading.level == Level::equal;
    }
    add_role(role, reading, surprise, out);
    present += field.rarity;
    out[input("alike")] += field.rarity * reading.similarity;
    out[input("equal")] += reading.level == Level::equal ? field.rarity : 0;
    out[input("agreeing")] += reading.level >= Level::contained ? field.rarity : 0;
    out[input("unlike")] += reading.level <= Level::partly ? field.rarity : 0;
  }

  out[input("weights_against")] += std::max(against_in_contact, most_against_in_contact);
  const float odds = out[input("weights_for")] + out[input("weights_against")] - log_rows_;
  const float fixed_conflicts = out[input("fixed_conflicts")];
  std::ranges::copy(odds_inputs(odds, screen_.exactness()), out.begin());
  out[input("weights_for")] /= log_rows_;
  out[input("own_odds")] -= log_rows_;
  for (const auto& [which, scale] : {std::pair{input("weights_for"), 2.0F},
                                     {input("weights_against"), 8.0F},
                                     {input("own_odds"), 8.0F},
                                     {input("fixed_weights"), 8.0F},
                                     {input("fixed_conflicts"), 4.0F},
                                     {input("number_conflicts"), 4.0F},
                                     {input("contact_differences"), 6.0F},
                                     {input("numbers"), 2.0F}}) {
    out[which] = squashed(out[which], scale);
  }
  for (const std::size_t share :
       {input("alike"), input("equal"), input("agreeing"), input("unlike"), input("telling_code")}) {
    out[share] *= 2 / present;
  }
  const FieldReading& telling = readings[most_telling_];
  out[input("telling_alike")] = telling.level == Level::absent ? 1 : 2 * telling.similarity;
  out[input("telling_agrees")] = flag(telling.level != Level::absent && telling.level >= Level::contained);
  out[input("equal_birth_date")] = flag(born_alike.value_or(false));
  out[input("first_view")] = 2 * batch[screen_.similarity().parts.front()][i];
  add_words(compared.words[0], compared.words[1], word_rarities_, out);
  return {out, odds, fixed_conflicts};
}

}  // namespace shallowblocker::probability
