#include "dependence.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "cell_tokens.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::columns {
namespace {

/// A record must share a value with this many others on average, which are more than a usual group of duplicates has.
constexpr double least_sharers = 20;
constexpr double fewest_agreements = 50;
/// A few large groups of duplicates can make that average, so this share of the rows must have a value that recurs.
constexpr double least_recurring = 1.0 / 3;
/// A field in which more of all pairs agree, such as a country, says too little for it to matter if that counts twice.
constexpr double most_agreeing = 0.1;
constexpr double implied_from = 0.8;
constexpr double least_own_share = 0.1;

/// Each row's value, or 0.
using FieldValues = std::vector<TokenKey>;

/// The pairs of rows that are equal in `x`, and of those the ones that are equal in `y` too. Both must be filled.
std::pair<double, double> count_agreements(const FieldValues& x, const FieldValues& y) {
  std::vector<std::pair<TokenKey, TokenKey>> both;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (x[i] != 0 && y[i] != 0) {
      both.emplace_back(x[i], y[i]);
    }
  }
  std::ranges::sort(both);
  std::pair<double, double> pairs{0, 0};
  for (std::size_t i = 1, same_x = 0, same_both = 0; i < both.size(); ++i) {
    same_x = both[i].first == both[i - 1].first ? same_x + 1 : 0;
    same_both = both[i] == both[i - 1] ? same_both + 1 : 0;
    pairs.first += static_cast<double>(same_x);
    pairs.second += static_cast<double>(same_both);
  }
  return pairs;
}

bool many_recur(FieldValues values) {
  std::erase(values, 0);
  std::ranges::sort(values);
  std::size_t recurring = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    recurring += (i > 0 && values[i - 1] == values[i]) || (i + 1 < values.size() && values[i + 1] == values[i]) ? 1 : 0;
  }
  return static_cast<double>(recurring) >= least_recurring * static_cast<double>(values.size());
}

}  // namespace

std::vector<double> independent_shares(Workspace& workspace, Side side, std::span<const Field> fields,
                                       std::span<const Row> rows) {
  constexpr std::size_t most_implying = 12;
  const Table& table = workspace.table(side);
  const auto whole =
      workspace.plugin<Tokenizer>(Value::map({{"use", Value::text("cells")}, {"whole", Value::boolean(true)}}));
  std::vector<FieldValues> values(fields.size());
  std::vector<double> agreements(fields.size());
  parallel_for(fields.size(), 1, [&](const Chunk& chunk) {
    FieldValues& own = values[chunk.index];
    for (const CellTokens& cell :
         cell_tokens(*whole, table, positions_of(table, fields[chunk.index].names[side == Side::a ? 0 : 1]), rows)) {
      own.push_back(cell.empty() ? 0 : cell.front());
    }
    agreements[chunk.index] = many_recur(own) ? count_agreements(own, own).first : 0;
  });

  // Only a field with rarer values can imply another.
  const auto sampled = static_cast<double>(rows.size());
  const double least =
      std::max(least_sharers * sampled * sampled / 2 / static_cast<double>(table.rows()), fewest_agreements);
  std::vector<std::size_t> shared(fields.size());
  std::iota(shared.begin(), shared.end(), 0);
  std::erase_if(shared, [&](std::size_t field) {
    return agreements[field] < least || agreements[field] > most_agreeing * sampled * sampled / 2;
  });
  std::ranges::stable_sort(shared, {}, [&](std::size_t field) { return agreements[field]; });

  std::vector<double> shares(fields.size(), 1);
  parallel_for(shared.size(), 1, [&](const Chunk& chunk) {
    const std::size_t field = shared[chunk.index];
    for (const std::size_t other : std::span(shared).first(std::min(chunk.index, most_implying))) {
      const auto [in_other, in_both] = count_agreements(values[other], values[field]);
      if (in_other >= fewest_agreements && in_both >= implied_from * in_other) {
        shares[field] = std::min(shares[field], std::max(1 - in_both / in_other, least_own_share));
      }
    }
  });
  return shares;
}

}  // namespace shallowblocker::columns
