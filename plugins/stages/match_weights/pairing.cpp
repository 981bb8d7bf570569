#include "pairing.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <string>

#include "cell_tokens.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/text.hpp"

namespace shallowblocker::columns {
namespace {

constexpr double least_lift = 0.15;
constexpr double least_further_lift = 0.05;
constexpr std::size_t least_seeds = 5;
constexpr std::size_t most_unnamed = 64;

/// Empty for a name that was made up for a table without a header, and says nothing.
std::u32string plain_name(const std::string& name) {
  if (name.starts_with("column") && name.find_first_not_of("0123456789", 6) == std::string::npos) {
    return {};
  }
  std::u32string letters;
  normalize(name, {}, letters);
  std::erase_if(letters, [](char32_t character) { return classify(character) < CharacterClass::letter; });
  return letters;
}

/// The mean cosine of each of A's cells and the one `shift` places on among B's.
double mean_cosine(std::span<const CellTokens> a, std::span<const CellTokens> b, std::size_t shift) {
  double sum = 0;
  std::size_t count = 0;
  CellTokens shared;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (const CellTokens& other = b[(i + shift) % b.size()]; !a[i].empty() && !other.empty()) {
      shared.clear();
      std::ranges::set_intersection(a[i], other, std::back_inserter(shared));
      sum += static_cast<double>(shared.size()) / std::sqrt(static_cast<double>(a[i].size() * other.size()));
      ++count;
    }
  }
  return sum / static_cast<double>(std::max(count, std::min(least_seeds, a.size() + 1)));
}

/// How much more alike two columns are in the seeds than in other pairs.
double lift(std::span<const CellTokens> a, std::span<const CellTokens> b) {
  return mean_cosine(a, b, 0) - mean_cosine(a, b, a.size() / 2);
}

/// Pairs the columns that are left once those of one name are.
class ContentPairing {
 public:
  ContentPairing(Workspace& workspace, std::span<const Pair> seeds)
      : workspace_(workspace),
        rows_{rows_of(seeds, Side::a), rows_of(seeds, Side::b)},
        text_(workspace.plugin<Tokenizer>(Value::text("cells"))),
        dates_(
            workspace.plugin<Tokenizer>(Value::map({{"use", Value::text("cells")}, {"types", Value::text("date")}}))) {}

  /// The best two first. Takes them out of `left`.
  void pair_up(PairedColumns& left, std::vector<PairedColumns>& paired) const {
    std::array<std::vector<std::vector<CellTokens>>, 2> cells;
    for (std::size_t side = 0; side < cells.size(); ++side) {
      for (const Profile& column : left[side]) {
        cells[side].push_back(tokens(side, {&column, 1}));
      }
    }
    const std::size_t width = left[1].size();
    std::vector<double> lifts(left[0].size() * width);
    parallel_for(lifts.size(), 1, [&](const Chunk& chunk) {
      lifts[chunk.index] = lift(cells[0][chunk.index / width], cells[1][chunk.index % width]);
    });
    const PairedColumns all = left;
    for (auto best = std::ranges::max_element(lifts); best != lifts.end() && *best >= least_lift;
         best = std::ranges::max_element(lifts)) {
      const auto place = static_cast<std::size_t>(best - lifts.begin());
      paired.push_back({{{all[0][place / width]}, {all[1][place % width]}}});
      for (std::size_t other = 0; other < lifts.size(); ++other) {
        lifts[other] = other / width == place / width || other % width == place % width ? 0 : lifts[other];
      }
      for (std::size_t side = 0; side < left.size(); ++side) {
        std::erase_if(left[side], [&](const Profile& each) { return each.name == paired.back()[side].front().name; });
      }
    }
  }

  /// Adds a column to the pair that it makes most alike, as a surname beside a first name where the other table has
  /// the full name.
  void attach(std::size_t side, const Profile& column, std::vector<PairedColumns>& paired) const {
    std::vector<PairedColumns> wider = paired;
    std::vector<double> gains(paired.size());
    parallel_for(paired.size(), 1, [&](const Chunk& chunk) {
      const PairedColumns& before = paired[chunk.index];
      if (before[0].front().type != "text" || before[1].front().type != "text") {
        return;
      }
      std::vector<Profile>& own = wider[chunk.index][side];
      own.insert(std::ranges::upper_bound(own, column.position, {}, &Profile::position), column);
      const std::vector<CellTokens> other = tokens(1 - side, before[1 - side]);
      gains[chunk.index] = lift(tokens(side, own), other) - lift(tokens(side, before[side]), other);
    });
    if (const auto best = std::ranges::max_element(gains); best != gains.end() && *best >= least_further_lift) {
      const auto place = static_cast<std::size_t>(best - gains.begin());
      paired[place] = wider[place];
    }
  }

 private:
  [[nodiscard]] std::vector<CellTokens> tokens(std::size_t side, std::span<const Profile> columns) const {
    std::vector<std::size_t> positions;
    std::ranges::transform(columns, std::back_inserter(positions), &Profile::position);
    return cell_tokens(columns.size() == 1 && columns.front().type == "date" ? *dates_ : *text_,
                       workspace_.table(side == 0 ? Side::a : Side::b), positions, rows_[side]);
  }

  const Workspace& workspace_;
  std::array<std::vector<Row>, 2> rows_;
  std::shared_ptr<const Tokenizer> text_;
  std::shared_ptr<const Tokenizer> dates_;
};

}  // namespace

std::vector<Row> rows_of(std::span<const Pair> pairs, Side side) {
  std::vector<Row> rows(pairs.size());
  std::ranges::transform(pairs, rows.begin(), side == Side::a ? &Pair::a : &Pair::b);
  return rows;
}

std::vector<PairedColumns> pair_columns(Workspace& workspace, std::span<const Profile> a, std::span<const Profile> b,
                                        std::span<const Pair> seeds) {
  std::vector<PairedColumns> paired;
  PairedColumns left{{{}, {b.begin(), b.end()}}};
  const bool in_order = workspace.deduplicating() || (a.size() == 1 && b.size() == 1);
  for (const Profile& column : a) {
    const std::u32string name = plain_name(column.name);
    const auto namesake = std::ranges::find_if(
        left[1], [&](const Profile& other) { return in_order || (!name.empty() && plain_name(other.name) == name); });
    if (namesake == left[1].end()) {
      left[0].push_back(column);
    } else {
      paired.push_back({{{column}, {*namesake}}});
      left[1].erase(namesake);
    }
  }
  for (std::vector<Profile>& columns : left) {
    columns.resize(std::min(columns.size(), most_unnamed));
  }
  const ContentPairing by_content(workspace, seeds);
  by_content.pair_up(left, paired);
  for (std::size_t side = 0; side < left.size(); ++side) {
    for (const Profile& column : left[side]) {
      by_content.attach(side, column, paired);
    }
  }
  return paired;
}

}  // namespace shallowblocker::columns
