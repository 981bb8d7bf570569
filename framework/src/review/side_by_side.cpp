#include "review/side_by_side.hpp"

#include <algorithm>
#include <map>

#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "review/marked_words.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t shown_characters = 2000;

}  // namespace

SideBySide::SideBySide(std::span<const Table> tables, const Questioner* questioner)
    : tables_{as_read(tables.front()), as_read(tables.back())} {
  std::array<std::vector<bool>, 2> is_taken;
  for (std::size_t side = 0; side < 2; ++side) {
    const Table& own = tables_.at(side);
    for (std::size_t column = 0; column < own.columns().size(); ++column) {
      const bool is_only_id = column == own.data().id_column && std::ranges::count(own.text_columns(), column) == 0;
      is_taken.at(side).push_back(is_only_id || (has_labels() && column + 1 == own.columns().size()));
    }
  }
  const auto add = [&](Questioner::LikeColumns group) {
    for (std::size_t side = 0; side < 2; ++side) {
      std::erase_if(group.at(side), [&](std::size_t column) { return is_taken.at(side)[column]; });
      std::ranges::for_each(group.at(side), [&](std::size_t column) { is_taken.at(side)[column] = true; });
    }
    if (!group[0].empty() || !group[1].empty()) {
      groups_.push_back(std::move(group));
    }
  };
  if (questioner != nullptr) {
    std::ranges::for_each(questioner->like_columns(), add);
  }
  std::map<std::string, std::vector<std::size_t>> of_b;
  for (std::size_t column = 0; column < tables_[1].columns().size(); ++column) {
    of_b[lower_case(tables_[1].columns()[column])].push_back(column);
  }
  for (std::size_t column = 0; column < tables_[0].columns().size(); ++column) {
    add({{{column}, of_b[lower_case(tables_[0].columns()[column])]}});
  }
  for (std::size_t column = 0; column < tables_[1].columns().size(); ++column) {
    add({{{}, {column}}});
  }
  std::ranges::stable_sort(groups_, {}, [](const auto& group) { return group[0].empty() ? SIZE_MAX : group[0][0]; });
}

bool SideBySide::has_labels() const { return !tables_[0].data().stacked.empty(); }

std::string_view SideBySide::label(Side side, Row row) const {
  return has_labels() ? table(side).cell(row, table(side).columns().size() - 1) : std::string_view();
}

std::vector<SideBySide::Group> SideBySide::headings() const {
  std::vector<Group> groups;
  for (const Questioner::LikeColumns& columns : groups_) {
    Group& group = groups.emplace_back();
    for (const Side side : {Side::a, Side::b}) {
      for (const std::size_t column : columns.at(static_cast<std::size_t>(side))) {
        group.push_back({side, table(side).columns()[column], {}});
      }
    }
  }
  return groups;
}

std::vector<SideBySide::Group> SideBySide::of(const Pair& pair) const {
  const std::array rows{pair.a, pair.b};
  const std::array whole{words_in(clipped(tables_[0].text(pair.a), 10 * shown_characters)),
                         words_in(clipped(tables_[1].text(pair.b), 10 * shown_characters))};
  std::vector<Group> groups = headings();
  for (std::size_t i = 0; i < groups.size(); ++i) {
    auto cell = groups[i].begin();
    for (std::size_t side = 0; side < 2; ++side) {
      // A column that the other table lacks is set against the whole record. An empty cell differs from nothing.
      const std::size_t other = 1 - side;
      WordSet like;
      for (const std::size_t column : groups_[i].at(other)) {
        like.merge(words_in(clipped(tables_.at(other).value(rows.at(other), column), shown_characters)));
      }
      const WordSet& words = groups_[i].at(other).empty() ? whole.at(other) : like;
      for (const std::size_t column : groups_[i].at(side)) {
        const bool can_differ = !words.empty() && !tables_.at(side).value(rows.at(side), column).empty();
        (cell++)->text = mark_words(clipped(tables_.at(side).cell(rows.at(side), column), shown_characters),
                                    [&](const std::u32string& word) { return can_differ && !words.contains(word); });
      }
    }
  }
  return groups;
}

}  // namespace shallowblocker
