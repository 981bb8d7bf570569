#include "survey.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <unordered_set>

#include "characters.hpp"
#include "romaniser.hpp"
#include "shallowblocker/hashed_value.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/text.hpp"
#include "short_forms.hpp"
#include "variants.hpp"

namespace shallowblocker::spelling {
namespace {

constexpr std::size_t most_sampled = 20000;
constexpr double nearly_all = 0.99;
/// A script is kept if it is at least this common in one table, for how common it is in the other.
constexpr double least_script_ratio = 0.05;
constexpr double many_umlauts = 0.05;
/// What concerns fewer of a table's records than this is not worth what it blurs in the others.
constexpr double least_concerned = 0.005;
/// Up to this many acronyms are listed, so that other names need none.
constexpr std::size_t most_listed = 50;
constexpr std::size_t longest_short_form = 40;

std::vector<const Table*> tables_of(Workspace& workspace) {
  return workspace.deduplicating() ? std::vector{&workspace.table(Side::a)}
                                   : std::vector{&workspace.table(Side::a), &workspace.table(Side::b)};
}

std::size_t sample_size(const Table& table) { return std::min(table.rows(), most_sampled); }

template <typename Visit>
void each_sampled(const Table& table, const Visit& visit) {
  for (std::size_t i = 0; i < sample_size(table); ++i) {
    visit(static_cast<Row>(i * table.rows() / sample_size(table)));
  }
}

/// Of the records with any letter, the share that has each script.
std::map<UScriptCode, double> script_shares(const Table& table) {
  std::map<UScriptCode, double> shares;
  double records = 0;
  std::set<UScriptCode> own;
  each_sampled(table, [&](Row row) {
    std::string_view text = table.text(row);
    const bool has_latin =
        std::ranges::any_of(text, [](char byte) { return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z'; });
    own.clear();
    for (text = is_ascii(text) ? "" : text; !text.empty();) {
      if (const UScriptCode script = other_script(take_character(text)); script != USCRIPT_COMMON) {
        own.insert(script);
      }
    }
    records += has_latin || !own.empty() ? 1 : 0;
    std::ranges::for_each(own, [&](UScriptCode script) { ++shares[script]; });
  });
  std::ranges::for_each(shares, [&](auto& share) { share.second /= records; });
  return shares;
}

bool may_spell_an_umlaut(std::string_view word) {
  const auto is_one = [](char first, char second) {
    return (second | 0x20) == 'e' && ((first | 0x20) == 'a' || (first | 0x20) == 'o' || (first | 0x20) == 'u');
  };
  return std::adjacent_find(word.begin(), word.end(), is_one) != word.end();
}

/// The short forms of one kind in some columns of a table, and those that its full names could have.
struct Forms {
  using Form = std::pair<std::string, std::string>;  ///< The letters, and any surname.

  std::map<Form, std::size_t> written;
  std::unordered_set<std::string> possible;

  [[nodiscard]] double records() const {
    return std::accumulate(written.begin(), written.end(), 0.0,
                           [](double sum, const auto& each) { return sum + static_cast<double>(each.second); });
  }
  [[nodiscard]] static std::string key(const Form& form) { return form.first + ' ' + form.second; }
};

bool are_enough(double concerned, std::size_t records) {
  return concerned >= least_concerned * static_cast<double>(records);
}

struct Survey {
  Forms initials;
  Forms acronyms;
};

template <typename Visit>
void each_name(const Table& table, std::span<const std::size_t> columns, std::size_t longest, const Visit& visit) {
  Name name;
  for (const std::size_t column : columns) {
    each_sampled(table, [&](Row row) {
      if (const std::string_view cell = table.value(row, column); cell.size() <= longest) {
        name.read(cell);
        visit(name);
      }
    });
  }
}

/// The written forms that fit, if they are enough and beyond chance. Chance is measured on forms with other letters.
std::set<std::string> fitting(const Forms& of_short, const Forms& of_full, std::size_t records) {
  std::vector<Forms::Form> forms;
  std::ranges::transform(of_short.written, std::back_inserter(forms), [](const auto& each) { return each.first; });
  std::set<std::string> letters;
  double hits = 0;
  double by_chance = 0;
  double concerned = 0;
  for (std::size_t i = 0; i < forms.size(); ++i) {
    Forms::Form other = forms[i];
    if (other.second.empty()) {
      const std::string first = first_letter(other.first);
      other.first = other.first.substr(first.size()) + first;
    } else {
      other.first = forms[(i + forms.size() / 2) % forms.size()].first;
    }
    by_chance += other != forms[i] && of_full.possible.contains(Forms::key(other)) ? 1 : 0;
    if (of_full.possible.contains(Forms::key(forms[i]))) {
      ++hits;
      concerned += static_cast<double>(of_short.written.at(forms[i]));
      letters.insert(forms[i].first);
    }
  }
  const double left = static_cast<double>(forms.size()) - by_chance;
  const bool is_real = hits >= 3 * by_chance || hits - by_chance >= std::max(left / 4, 3 * std::sqrt(by_chance));
  return is_real && are_enough(concerned, records) ? letters : std::set<std::string>();
}

/// Columns that are compared with each other: those of one name, or all that the other table has no namesake for.
struct Group {
  std::array<std::vector<std::size_t>, 2> columns;
  bool has_initials = false;
  std::set<std::string> acronyms = {};  ///< Their hashes, as a plan has them.
};

std::vector<Group> groups_of(std::span<const Table* const> tables) {
  std::map<std::string, Group> named;
  for (std::size_t side = 0; side < tables.size(); ++side) {
    for (const std::size_t column : tables[side]->text_columns()) {
      named[in_lower_case(tables[side]->columns()[column])].columns.at(side).push_back(column);
    }
  }
  std::vector<Group> groups(1);
  for (const auto& [name, group] : named) {
    if (tables.size() == 1 || std::ranges::none_of(group.columns, &std::vector<std::size_t>::empty)) {
      groups.push_back(group);
      continue;
    }
    for (std::size_t side = 0; side < tables.size(); ++side) {
      std::ranges::copy(group.columns.at(side), std::back_inserter(groups.front().columns.at(side)));
    }
  }
  return groups;
}

void survey(std::span<const Table* const> tables, Group& group) {
  std::vector<Survey> found(tables.size());
  for (std::size_t side = 0; side < tables.size(); ++side) {
    each_name(*tables[side], group.columns.at(side), longest_short_form, [&own = found[side]](const Name& name) {
      if (const std::optional<Name::Person> person = name.person(); person && person->is_short) {
        ++own.initials.written[{person->initials, person->surname}];
      }
      if (const std::string acronym = name.own_acronym(); !acronym.empty()) {
        ++own.acronyms.written[{acronym, ""}];
      }
    });
  }
  // The full forms are far more work, and most columns have no use for them.
  for (std::size_t side = 0; side < tables.size(); ++side) {
    const std::size_t other = tables.size() - 1 - side;
    const bool for_initials = are_enough(found[other].initials.records(), sample_size(*tables[other]));
    const bool for_acronyms = are_enough(found[other].acronyms.records(), sample_size(*tables[other]));
    if (!for_initials && !for_acronyms) {
      continue;
    }
    each_name(*tables[side], group.columns.at(side), std::string_view::npos, [&, &own = found[side]](const Name& name) {
      if (const auto person = for_initials ? name.person() : std::nullopt; person && !person->is_short) {
        own.initials.possible.insert(Forms::key({person->initials, person->surname}));
        own.initials.possible.insert(Forms::key({first_letter(person->initials), person->surname}));
      }
      if (for_acronyms && name.own_acronym().empty()) {
        for (const std::string& acronym : name.acronyms()) {
          own.acronyms.possible.insert(Forms::key({acronym, ""}));
        }
      }
    });
  }
  for (std::size_t side = 0; side < tables.size(); ++side) {
    const Survey& other = found[tables.size() - 1 - side];
    const std::size_t records = sample_size(*tables[side]);
    group.has_initials = group.has_initials || !fitting(found[side].initials, other.initials, records).empty();
    for (const std::string& acronym : fitting(found[side].acronyms, other.acronyms, records)) {
      group.acronyms.insert(hashed_value(token_key(acronym)));
    }
  }
}

template <typename Texts>
Value list_of(const Texts& texts) {
  Value list = Value::list();
  std::ranges::for_each(texts, [&](const std::string& text) { list.push_back(Value::text(text)); });
  return list;
}

}  // namespace

bool wants_romanising(Workspace& workspace) {
  std::map<UScriptCode, double> in_b = script_shares(workspace.table(Side::b));
  return std::ranges::none_of(script_shares(workspace.table(Side::a)),
                              [&](const auto& in_a) { return std::min(in_a.second, in_b[in_a.first]) >= nearly_all; });
}

Value scripts_to_keep(Workspace& workspace) {
  std::map<UScriptCode, double> in_b = script_shares(workspace.table(Side::b));
  std::set<std::string> names;
  for (const auto& [script, in_a] : script_shares(workspace.table(Side::a))) {
    if (std::min(in_a, in_b[script]) >= least_script_ratio * std::max(in_a, in_b[script])) {
      names.insert(uscript_getName(script));
    }
  }
  return list_of(names);
}

bool wants_umlauts(Workspace& workspace) {
  std::unordered_set<std::string> spelled_out;
  std::vector<std::string_view> words;
  double most = 0;
  for (const Table* table : tables_of(workspace)) {
    double records = 0;
    each_sampled(*table, [&](Row row) {
      const std::string_view text = table->text(row);
      const std::string plain = is_ascii(text) && text.find('&') == text.npos ? "" : without_variants(text);
      split_words(plain, words);
      bool has_one = false;
      for (const std::string_view word : words) {
        if (const std::string other = with_umlauts_spelled_out(word); other != word) {
          spelled_out.insert(in_lower_case(other));
          has_one = true;
        }
      }
      records += has_one ? 1 : 0;
    });
    most = std::max(most, records / static_cast<double>(sample_size(*table)));
  }
  bool wanted = most >= many_umlauts;
  for (const Table* table : wanted || spelled_out.empty() ? std::vector<const Table*>() : tables_of(workspace)) {
    double records = 0;
    each_sampled(*table, [&](Row row) {
      split_words(table->text(row), words);
      std::erase_if(words, [](std::string_view word) { return !may_spell_an_umlaut(word); });
      records +=
          std::ranges::any_of(words, [&](auto word) { return spelled_out.contains(in_lower_case(word)); }) ? 1 : 0;
    });
    wanted = wanted || records >= least_concerned / 5 * static_cast<double>(sample_size(*table));
  }
  return wanted;
}

ShortForms find_short_forms(Workspace& workspace) {
  const std::vector<const Table*> tables = tables_of(workspace);
  std::vector<Group> groups = groups_of(tables);
  parallel_for(groups.size(), 1, [&](const Chunk& chunk) { survey(tables, groups[chunk.index]); });
  ShortForms found;
  for (const Group& group : groups) {
    std::set<std::string> names;
    for (std::size_t side = 0; side < tables.size(); ++side) {
      for (const std::size_t column : group.columns.at(side)) {
        names.insert(tables[side]->columns()[column]);
      }
    }
    for (const std::string& name : names) {
      if (group.has_initials) {
        found.initials.push_back(Value::text(name));
      }
      if (!group.acronyms.empty()) {
        found.acronyms.push_back(
            Value::map({{"in", Value::text(name)},
                        {"only", group.acronyms.size() > most_listed ? Value() : list_of(group.acronyms)}}));
      }
    }
  }
  return found;
}

}  // namespace shallowblocker::spelling
