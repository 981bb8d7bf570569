#include "views/rules/blocks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <unordered_map>

#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t most_differing_values = 1000;

using RowList = std::vector<Row>;
/// A bit for each column that must agree, set where a record has a value.
using Filled = std::uint32_t;

class BlockMaker {
 public:
  BlockMaker(const PairRules& rules, Direction direction, bool one_table)
      : rules_(rules), sides_{query_side(direction), index_side(direction)}, one_table_(one_table) {}

  std::vector<RuleBlock> make() {
    std::map<PairRules::Code, std::array<RowList, 2>> by_value;
    for (std::size_t end = 0; end < sides_.size(); ++end) {
      const std::size_t rows = rows_of(sides_[end]);
      for (Row row = 0; row < rows; ++row) {
        by_value[rules_.differing ? rules_.of(sides_[end], row).back() : 0][end].push_back(row);
        if (by_value.size() > most_differing_values) {
          throw InputError(
              fmt::format("'must_differ' is for a column that names each record's source, and this one "
                          "has more than {} values",
                          most_differing_values));
        }
      }
    }
    if (by_value.contains(0)) {
      add_agreeing(by_value[0][0], by_value[0][1], one_table_);
    }
    std::vector<std::array<RowList, 2>> sources;
    sources.reserve(by_value.size());
    for (auto& [value, rows] : by_value) {
      sources.push_back(std::move(rows));
    }
    if (!sources.empty()) {
      add_differing(sources);
    }
    return std::move(blocks_);
  }

 private:
  [[nodiscard]] std::size_t rows_of(Side side) const {
    return rules_.codes.at(static_cast<std::size_t>(side)).size() / rules_.width();
  }

  /// Joins each half of the sources with the other, and then halves each again, so that a query has few blocks to
  /// search however many sources there are. Returns all their queries and records.
  std::array<RowList, 2> add_differing(std::span<std::array<RowList, 2>> sources) {
    if (sources.size() == 1) {
      return std::move(sources.front());
    }
    const std::array<RowList, 2> left = add_differing(sources.first(sources.size() / 2));
    const std::array<RowList, 2> right = add_differing(sources.subspan(sources.size() / 2));
    add_agreeing(left[0], right[1], false);
    add_agreeing(right[0], left[1], false);
    std::array<RowList, 2> both;
    for (std::size_t end = 0; end < both.size(); ++end) {
      std::ranges::merge(left[end], right[end], std::back_inserter(both[end]));
    }
    return both;
  }

  /// Two records need agree only in the columns that both have filled.
  void add_agreeing(const RowList& queries, const RowList& records, bool same_rows) {
    const std::map<Filled, RowList> of_records = by_filled(sides_[1], records);
    for (const auto& [in_queries, some_queries] : by_filled(sides_[0], queries)) {
      if (in_queries == 0 && records.size() == rows_of(sides_[1])) {
        add_block({&some_queries, &records}, 0, false);
        continue;
      }
      for (const auto& [in_records, some_records] : of_records) {
        add_block({&some_queries, &some_records}, in_queries & in_records, same_rows && in_queries == in_records);
      }
    }
  }

  [[nodiscard]] std::map<Filled, RowList> by_filled(Side side, const RowList& rows) const {
    std::map<Filled, RowList> found;
    for (const Row row : rows) {
      Filled filled = 0;
      for (std::size_t column = 0; column < rules_.agreeing; ++column) {
        filled |= rules_.of(side, row)[column] != 0 ? Filled{1} << column : 0;
      }
      found[filled].push_back(row);
    }
    return found;
  }

  /// Leaves out the rows that have nobody to pair with.
  void add_block(std::array<const RowList*, 2> rows, Filled columns, bool same_rows) {
    check_cancelled();
    struct Tally {
      std::array<std::size_t, 2> rows{};
      std::uint32_t group = 0;  ///< From 1.
    };
    std::unordered_map<PairRules::Code, Tally> tallies;
    std::array<std::vector<Tally*>, 2> tally_of;
    for (std::size_t end = 0; end < rows.size(); ++end) {
      for (const Row row : *rows[end]) {
        PairRules::Code values = 0;
        for (std::size_t column = 0; column < rules_.agreeing; ++column) {
          values = (columns >> column) % 2 == 1 ? mix_bits(values + rules_.of(sides_[end], row)[column]) : values;
        }
        ++tally_of[end].emplace_back(&tallies[values])->rows[end];
      }
    }
    RuleBlock block{.queries = {}, .records = {}, .same_rows = same_rows};
    for (std::size_t end = 0; end < rows.size(); ++end) {
      RuleBlock::Members& members = end == 0 ? block.queries : block.records;
      for (std::size_t i = 0; i < rows[end]->size(); ++i) {
        if (Tally& tally = *tally_of[end][i]; tally.rows[0] > 0 && tally.rows[1] > (same_rows ? 1 : 0)) {
          tally.group = tally.group == 0 ? static_cast<std::uint32_t>(++block.groups) : tally.group;
          members.rows.push_back((*rows[end])[i]);
          members.groups.push_back(tally.group - 1);
        }
      }
    }
    if (block.groups > 0) {
      blocks_.push_back(std::move(block));
    }
  }

  const PairRules& rules_;
  std::array<Side, 2> sides_;  ///< Of the queries and of the records.
  bool one_table_;
  std::vector<RuleBlock> blocks_;
};

}  // namespace

std::vector<RuleBlock> rule_blocks(const PairRules& rules, Direction direction, bool one_table) {
  return BlockMaker(rules, direction, one_table).make();
}

}  // namespace shallowblocker
