#include "search.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::supervised {
namespace {

constexpr std::array numbers = {&Setting::min_similarity, &Setting::relative_threshold, &Setting::k,
                                &Setting::max_rank};
constexpr int random_starts = 10;
constexpr std::size_t folds = 3;

/// The bits that both sets have. Written out, since the baseline instruction set would make std::popcount a call.
std::size_t count_shared(const MatchSet& x, const MatchSet& y) {
  std::uint64_t count = 0;
  for (std::size_t word = 0; word < x.size(); ++word) {
    std::uint64_t bits = x[word] & y[word];
    bits -= (bits >> 1U) & 0x5555555555555555U;
    bits = (bits & 0x3333333333333333U) + ((bits >> 2U) & 0x3333333333333333U);
    count += ((bits + (bits >> 4U)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U >> 56U;
  }
  return count;
}

/// Judges changes to one direction's choice, with the other's part worked out once.
class ChoiceScorer {
 public:
  ChoiceScorer(const PlanSearch& search, const MatchSet& among, std::size_t margin)
      : search_(search), among_(among), matches_(static_cast<double>(count_shared(among, among))), margin_(margin) {}

  void vary(const Solution& solution, std::size_t direction) {
    direction_ = direction;
    others_.assign(among_.size(), 0);
    pairs_ = seconds_ = 0;
    for (std::size_t other = 0; other < solution.size(); ++other) {
      if (other != direction) {
        const Profile& profile = search_.profiles[other][solution[other].profile];
        profile.add_recalled(solution[other].setting, margin_, others_);
        pairs_ += profile.pairs(solution[other].setting);
        seconds_ += profile.seconds(solution[other].setting);
      }
    }
  }

  Outcome with(const Choice& choice) {
    const Profile& profile = search_.profiles[direction_][choice.profile];
    recalled_ = others_;
    profile.add_recalled(choice.setting, margin_, recalled_);
    const double pairs = pairs_ + profile.pairs(choice.setting);
    return {static_cast<double>(count_shared(recalled_, among_)) / matches_, pairs, pairs / search_.smaller_rows,
            (seconds_ + profile.seconds(choice.setting)) / assumed_threads};
  }

 private:
  const PlanSearch& search_;
  const MatchSet& among_;
  double matches_;
  std::size_t margin_;
  std::size_t direction_ = 0;
  MatchSet others_;
  MatchSet recalled_;
  double pairs_ = 0;
  double seconds_ = 0;
};

struct Climb {
  Solution solution;
  Outcome outcome;
};

Solution random_solution(const PlanSearch& search, Random& random) {
  Solution solution;
  for (const std::vector<Profile>& profiles : search.profiles) {
    Choice choice{random.below(profiles.size()), {}};
    for (const auto number : numbers) {
      choice.setting.*number = static_cast<int>(random.below(profiles[choice.profile].sizes().*number));
    }
    solution.push_back(choice);
  }
  return solution;
}

/// Calls `visit` with each choice one step away: 1, 2, 4, … positions up or down in one number, or another view.
template <typename Visit>
void for_neighbours(const std::vector<Profile>& profiles, const Choice& from, Visit visit) {
  const Setting sizes = profiles[from.profile].sizes();
  for (const auto number : numbers) {
    for (int step = 1; step < 2 * (sizes.*number); step *= 2) {
      for (const int sign : {-1, 1}) {
        Choice choice = from;
        choice.setting.*number = std::clamp(from.setting.*number + sign * step, 0, sizes.*number - 1);
        if (std::abs(choice.setting.*number - from.setting.*number) > step / 2) {
          visit(choice);
        }
      }
    }
  }
  for (std::size_t profile = 0; profile < profiles.size(); ++profile) {
    Choice choice{profile, from.setting};
    const int exact = profiles[profile].sizes().max_rank - 1;
    choice.setting.max_rank =
        from.setting.max_rank == sizes.max_rank - 1 ? exact : std::min(from.setting.max_rank, exact);
    visit(choice);
  }
}

Climb climb(const PlanSearch& search, ChoiceScorer& scorer, Random random) {
  Climb best;
  for (int start = 0; start < random_starts; ++start) {
    Solution solution = random_solution(search, random);
    scorer.vary(solution, 0);
    if (const Outcome outcome = scorer.with(solution[0]);
        start == 0 || search.objective->better(outcome, best.outcome)) {
      best = {std::move(solution), outcome};
    }
  }
  // The bound only stops an objective that is no order from going in circles.
  for (int round = 0; round < 1000; ++round) {
    const Solution from = best.solution;
    bool improved = false;
    for (std::size_t direction = 0; direction < from.size(); ++direction) {
      scorer.vary(from, direction);
      for_neighbours(search.profiles[direction], from[direction], [&](const Choice& choice) {
        if (const Outcome outcome = scorer.with(choice); search.objective->better(outcome, best.outcome)) {
          best.solution = from;
          best.solution[direction] = choice;
          best.outcome = outcome;
          improved = true;
        }
      });
    }
    if (!improved) {
      break;
    }
  }
  return best;
}

}  // namespace

MatchSet PlanSearch::all_matches() const {
  MatchSet all(chunk_count(matches, 64), ~std::uint64_t{0});
  all.back() >>= (64 - matches % 64) % 64;
  return all;
}

Outcome PlanSearch::outcome(const Solution& solution, const MatchSet& among, std::size_t margin) const {
  ChoiceScorer scorer(*this, among, margin);
  scorer.vary(solution, 0);
  return scorer.with(solution[0]);
}

Solution PlanSearch::optimize(const MatchSet& among, std::size_t margin) const {
  std::vector<Climb> climbs(restarts);
  parallel_for(restarts, 1, [&](const Chunk& chunk) {
    ChoiceScorer scorer(*this, among, margin);
    climbs[chunk.index] = climb(*this, scorer, Random(seed, 100 + chunk.index));
  });
  return std::ranges::min_element(
             climbs, [&](const Climb& x, const Climb& y) { return objective->better(x.outcome, y.outcome); })
      ->solution;
}

ValidatedMargin cross_validate(const PlanSearch& search) {
  if (search.matches < folds) {
    return {margins.size() - 1, 0};
  }
  std::vector<std::size_t> fold_of(search.matches);
  Random random(search.seed, 5);
  for (std::size_t match = 0; match < fold_of.size(); ++match) {
    fold_of[match] = match % folds;
    std::swap(fold_of[match], fold_of[random.below(match + 1)]);
  }
  std::array<Outcome, margins.size()> means{};
  for (std::size_t fold = 0; fold < folds; ++fold) {
    MatchSet seen = search.all_matches();
    MatchSet held_out(seen.size());
    for (std::size_t match = 0; match < fold_of.size(); ++match) {
      const std::uint64_t bit = static_cast<std::uint64_t>(fold_of[match] == fold) << (match % 64);
      seen[match / 64] ^= bit;
      held_out[match / 64] |= bit;
    }
    for (std::size_t margin = 0; margin < margins.size(); ++margin) {
      const Outcome outcome = search.outcome(search.optimize(seen, margin), held_out, 0);
      Outcome& mean = means.at(margin);
      mean.recall += std::round(outcome.recall * static_cast<double>(count_shared(held_out, held_out)));
      mean.pairs += outcome.pairs / folds;
      mean.k_effective += outcome.k_effective / folds;
      mean.seconds += outcome.seconds / folds;
    }
  }
  // The cheapest of several margins that seem to do is likely to have been lucky, so each is judged one standard error
  // below its recall.
  const auto matches = static_cast<double>(search.matches);
  const auto cautious = [&](Outcome mean) {
    mean.recall /= matches;
    mean.recall -= std::sqrt(mean.recall * (1 - mean.recall) / matches);
    return mean;
  };
  const auto* best = std::ranges::min_element(
      means, [&](const Outcome& x, const Outcome& y) { return search.objective->better(cautious(x), cautious(y)); });
  return {static_cast<std::size_t>(best - means.begin()), best->recall / matches};
}

}  // namespace shallowblocker::supervised
