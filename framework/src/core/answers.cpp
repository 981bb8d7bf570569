#include "shallowblocker/answers.hpp"

#include <algorithm>

#include "shallowblocker/forest.hpp"

namespace shallowblocker {

Answers::Answers(std::vector<AnsweredPair> given, Row first_of_b) : given_(std::move(given)), first_of_b_(first_of_b) {
  std::ranges::sort(given_);
  given_.erase(std::unique(given_.begin(), given_.end()), given_.end());
  const auto record = [&](Row number) -> Record& {
    return records_.try_emplace(number, Record{static_cast<Row>(records_.size())}).first->second;
  };
  Forest groups(2 * given_.size());
  for (const auto& [a, b, is_match] : given_) {
    Record& x = record(a);
    Record& y = record(first_of_b + b);
    if (is_match) {
      groups.unite(x.group, y.group);
      x.is_matched = y.is_matched = true;
    }
  }
  for (auto& [number, each] : records_) {
    each.group = groups.root(each.group);
  }
  for (const auto& [a, b, is_match] : given_) {
    if (!is_match) {
      groups_apart_.insert(std::minmax(record(a).group, record(first_of_b + b).group));
    }
  }
}

Pairs Answers::pairs(bool that_match) const {
  Pairs found;
  for (const auto& [a, b, is_match] : given_) {
    if (is_match == that_match) {
      found.push_back({a, b, 0});
    }
  }
  return found;
}

std::optional<bool> Answers::verdict(const Pair& pair) const {
  const auto x = records_.find(pair.a);
  const auto y = x == records_.end() ? x : records_.find(first_of_b_ + pair.b);
  if (y == records_.end()) {
    return std::nullopt;
  }
  if (x->second.group == y->second.group) {
    return true;
  }
  return groups_apart_.contains(std::minmax(x->second.group, y->second.group)) ? std::optional(false) : std::nullopt;
}

bool Answers::has_matched_record(const Pair& pair) const {
  const auto is_matched = [&](Row number) {
    const auto found = records_.find(number);
    return found != records_.end() && found->second.is_matched;
  };
  return is_matched(pair.a) || is_matched(first_of_b_ + pair.b);
}

}  // namespace shallowblocker
