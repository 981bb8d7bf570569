#include "labels/answer_book.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/phrases.hpp"
#include "labels/id_spelling.hpp"
#include "labels/labels.hpp"
#include "labels/pair_ends.hpp"
#include "labels/record_finder.hpp"

namespace shallowblocker {

Remarks AnswerBook::read(IdPairs file) {
  const std::vector<Verdict> verdicts = read_verdicts(file);
  spell_as_in(tables_, file);
  const FoundRows found = find_ends(file, tables_);
  Remarks remarks = std::move(file.grid.remarks);
  std::map<Verdict, std::size_t> counts;
  std::size_t unknown = 0;
  std::string first_unknown;
  for (std::size_t i = 0; i < verdicts.size(); ++i) {
    const bool is_turned = found.a[i] == IdIndex::absent && found.b[i] == IdIndex::absent;
    Row a = is_turned ? found.turned_a[i] : found.a[i];
    Row b = is_turned ? found.turned_b[i] : found.b[i];
    if (verdicts[i] != Verdict::blank && (a == IdIndex::absent || b == IdIndex::absent)) {
      if (++unknown == 1) {
        first_unknown = file.grid.where(i).to_string() + ": " +
                        (found.a[i] == IdIndex::absent ? explain_unknown(file.a[i], tables_.front())
                                                       : explain_unknown(file.b[i], tables_.back()));
      }
      continue;
    }
    ++counts[verdicts[i]];
    if (tables_.size() == 1 && b < a) {
      std::swap(a, b);
    }
    if (verdicts[i] == Verdict::unsure) {
      unsure_.push_back({a, b, 0});
    } else if (verdicts[i] != Verdict::blank) {
      entries_.push_back({{a, b, verdicts[i] == Verdict::yes}, file.grid.where(i)});
    }
  }
  const std::size_t kept = counts[Verdict::yes] + counts[Verdict::no];
  if (unknown > 0) {
    const std::string message = first_unknown + "; an id is unknown in " + counted(unknown, "answer");
    if (kept + counts[Verdict::unsure] == 0) {
      throw InputError(message + ", and none is left; check the id columns (--id)");
    }
    remarks.warn(message + ", which cannot be obeyed");
  }
  remarks.summary = fmt::format("{}: {}, {} yes and {} no", file.grid.name, counted(kept, "answer"),
                                with_commas(counts[Verdict::yes]), with_commas(counts[Verdict::no]));
  if (const std::size_t open = counts[Verdict::blank] + counts[Verdict::unsure]; open > 0) {
    remarks.summary += fmt::format("; {} blank or unsure", with_commas(open));
  }
  return remarks;
}

void AnswerBook::add_earlier(std::span<const AnsweredPair> answers, std::span<const Pair> unsure,
                             const Location& where) {
  std::set<std::pair<Row, Row>> anew;
  std::ranges::for_each(entries_, [&](const Entry& entry) { anew.emplace(entry.answer.a, entry.answer.b); });
  std::ranges::for_each(unsure_, [&](const Pair& pair) { anew.emplace(pair.a, pair.b); });
  for (const AnsweredPair& answer : answers) {
    entries_.insert(entries_.end(), anew.contains({answer.a, answer.b}) ? 0 : 1, {answer, where});
  }
  std::ranges::copy_if(unsure, std::back_inserter(unsure_), [&](const Pair& pair) {
    return !anew.contains({pair.a, pair.b});
  });
}

std::string AnswerBook::name_of(Row record) const {
  const GivenTables tables(tables_);
  const auto& given = *(std::ranges::upper_bound(tables.all(), record, {}, &GivenTables::Given::first_record) - 1);
  const std::string id = in_quotes(given.table.id(given.first_row + record - given.first_record));
  return tables.all().size() == 1 ? id : id + " of " + given.label;
}

std::string AnswerBook::chain(Row from, Row to) const {
  constexpr std::size_t most_shown = 20;
  struct Link {
    Row record;
    const Entry* entry;
  };
  std::multimap<Row, Link> links;
  for (const Entry& entry : entries_) {
    if (const auto& [a, b, is_match] = entry.answer; is_match) {
      links.insert({{a, {first_of_b() + b, &entry}}, {first_of_b() + b, {a, &entry}}});
    }
  }
  std::map<Row, Link> onwards{{to, {to, nullptr}}};
  std::vector<Row> reached{to};
  for (std::size_t next = 0; !onwards.contains(from); ++next) {
    for (auto [link, end] = links.equal_range(reached.at(next)); link != end; ++link) {
      if (onwards.try_emplace(link->second.record, Link{link->first, link->second.entry}).second) {
        reached.push_back(link->second.record);
      }
    }
  }
  std::vector<std::string> steps;
  for (Row record = from; record != to; record = onwards.at(record).record) {
    const Link& link = onwards.at(record);
    steps.push_back(steps.size() < most_shown ? fmt::format("{} is {} ({})", name_of(record), name_of(link.record),
                                                            link.entry->where.to_string())
                                              : "");
  }
  if (steps.size() > most_shown) {
    steps[most_shown] = counted(steps.size() - most_shown, "more answer");
    steps.resize(most_shown + 1);
  }
  return steps.empty() ? "they are one record" : listed(steps, "and");
}

std::shared_ptr<const Answers> AnswerBook::answers() const {
  const auto is_self = [&](const AnsweredPair& answer) { return tables_.size() == 1 && answer.a == answer.b; };
  std::vector<AnsweredPair> given;
  for (const Entry& entry : entries_) {
    given.insert(given.end(), entry.answer.is_match && !is_self(entry.answer) ? 1 : 0, entry.answer);
  }
  const Answers matches(given, first_of_b());
  for (const auto& [answer, where] : entries_) {
    if (answer.is_match) {
      continue;
    }
    if (const Row b = first_of_b() + answer.b; is_self(answer) || matches.verdict({answer.a, answer.b, 0})) {
      throw InputError(where, fmt::format("this says that {} is not {}, but {}; change one of these answers",
                                          name_of(answer.a), name_of(b), chain(answer.a, b)));
    }
    given.push_back(answer);
  }
  return std::make_shared<Answers>(std::move(given), first_of_b());
}

}  // namespace shallowblocker
