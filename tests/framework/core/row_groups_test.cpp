#include "shallowblocker/row_groups.hpp"

#include <doctest/doctest.h>

#include <map>
#include <vector>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

using namespace shallowblocker;

namespace {

/// The groups that a map gives. An empty record is in none.
template <typename Record>
RowGroups groups_by_map(const std::vector<Record>& records) {
  std::map<Record, Group> numbers;
  std::vector<std::vector<Row>> members;
  RowGroups groups{{}, {0}, {}};
  for (Row row = 0; row < records.size(); ++row) {
    const auto next = static_cast<Group>(numbers.size());
    groups.group_of.push_back(records[row] == Record() ? no_group : numbers.emplace(records[row], next).first->second);
    members.resize(numbers.size());
    if (groups.group_of.back() != no_group) {
      members[groups.group_of.back()].push_back(row);
    }
  }
  for (const std::vector<Row>& rows : members) {
    groups.members.insert(groups.members.end(), rows.begin(), rows.end());
    groups.offsets.push_back(static_cast<std::uint32_t>(groups.members.size()));
  }
  return groups;
}

void check_groups(const RowGroups& found, const RowGroups& expected) {
  CHECK(found.group_of == expected.group_of);
  CHECK(found.offsets == expected.offsets);
  CHECK(found.members == expected.members);
}

}  // namespace

TEST_CASE("rows are grouped as by a map, at any thread count and when hashes collide") {
  Random random(3);
  for (const auto& [rows, kinds] : {std::pair{0, 1}, {1, 1}, {1, 900}, {300, 40}, {70000, 3}, {70000, 50000}}) {
    std::vector<std::uint64_t> records;
    std::vector<std::uint64_t> hashes;
    for (int row = 0; row < rows; ++row) {
      records.push_back(random.below(kinds));
      hashes.push_back(records.back() == 0 ? no_hash : records.back() / 3 + 1);
    }
    const RowGroups expected = groups_by_map(records);
    for (const std::size_t threads : {1, 4}) {
      with_threads(threads, nullptr, [&] {
        check_groups(group_rows(hashes, [&](Row x, Row y) { return records[x] == records[y]; }), expected);
      });
    }
  }
}

TEST_CASE("sets are identical if their tokens are, and any weights") {
  Random random(4);
  std::vector<std::vector<Token>> plain(500);
  std::vector<std::vector<std::pair<Token, float>>> weighted(plain.size());
  std::vector<std::uint64_t> offsets = {0};
  std::vector<Token> tokens;
  std::vector<float> weights;
  for (std::size_t row = 0; row < plain.size(); ++row) {
    for (Token token = 0; token < 4; ++token) {
      if (const auto weight = static_cast<float>(random.below(3)); weight > 0) {
        plain[row].push_back(token);
        weighted[row].emplace_back(token, weight);
        tokens.push_back(token);
        weights.push_back(weight);
      }
    }
    offsets.push_back(tokens.size());
  }
  const auto grouped = [&](const TokenSets& sets) {
    std::vector<std::uint64_t> lengths(sets.rows());
    for (Row row = 0; row < sets.rows(); ++row) {
      lengths[row] = sets.length(row);
    }
    return group_rows(lengths, [&](Row x, Row y) { return identical_sets(sets, x, y); });
  };
  check_groups(grouped({offsets, tokens, weights, 4, nullptr}), groups_by_map(weighted));
  check_groups(grouped({offsets, tokens, {}, 4, nullptr}), groups_by_map(plain));
}
