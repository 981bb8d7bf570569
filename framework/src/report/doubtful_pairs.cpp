#include "report/doubtful_pairs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "report/record_cells.hpp"

namespace shallowblocker::html {
namespace {

constexpr std::size_t shown_doubts = 10;
constexpr std::size_t shown_reasons = 12;
constexpr float least_shown_weight = 0.05F;

/// A weight of `longest` fills half of the width.
std::string reasons(std::span<const std::string> names, std::span<const float> weights, float longest) {
  std::vector<std::size_t> shown(names.size());
  std::iota(shown.begin(), shown.end(), 0);
  std::erase_if(shown, [&](std::size_t i) { return std::abs(weights[i]) < least_shown_weight; });
  std::ranges::stable_sort(shown, std::greater(), [&](std::size_t i) { return std::abs(weights[i]); });
  const std::size_t kept = std::min(shown.size(), shown_reasons);
  std::ranges::sort(std::span(shown).first(kept));
  std::string html;
  const auto add = [&](std::string_view name, float weight) {
    const float width = 50 * std::min(std::abs(weight) / longest, 1.0F);
    html += fmt::format(
        R"(<span>{}</span><div><div class="{}" style="margin-left: {:.1f}%; width: {:.1f}%"></div></div><b>{:+.1f}</b>)",
        escaped(clipped(name, 24)), weight > 0 ? "for" : "against", weight > 0 ? 50 : 50 - width, width, weight);
  };
  float others = 0;
  for (std::size_t i = 0; i < shown.size(); ++i) {
    if (i < kept) {
      add(names[shown[i]], weights[shown[i]]);
    } else {
      others += weights[shown[i]];
    }
  }
  if (kept < shown.size()) {
    add(counted(shown.size() - kept, "other"), others);
  }
  return "<div class=\"weights\">" + html + "</div>";
}

}  // namespace

Section doubtful_pairs(const Workspace& workspace, const Questioner& questioner) {
  const Questioner::Round round = questioner.ask(workspace.answers(), {}, 4 * shown_doubts);
  const Explanation& questions = round.questions;
  const std::size_t in_doubt = round.in_doubt;
  std::vector<std::size_t> shown(questions.pairs.size());
  std::iota(shown.begin(), shown.end(), 0);
  std::ranges::stable_sort(shown, {}, [&](std::size_t i) { return std::abs(questions.pairs[i].score - 0.5F); });
  shown.resize(std::min(shown.size(), shown_doubts));
  float longest = 1;
  for (const std::size_t i : shown) {
    std::ranges::for_each(questions.of(i), [&](float weight) { longest = std::max(longest, std::abs(weight)); });
  }
  std::string rows;
  for (const std::size_t i : shown) {
    rows += fmt::format("<tr>{}<td><p><b>{:.2f}</b></p>{}</td></tr>\n", pair_cells(workspace, questions.pairs[i]),
                        questions.pairs[i].score, reasons(questions.names, questions.of(i), longest));
  }
  return {"doubtful", "Pairs in doubt",
          fmt::format("About {} in doubt. --review writes some to a file, for you to answer. The "
                      "weights for and against add up to the log odds of the score.",
                      counted(in_doubt, "pair") + (in_doubt == 1 ? " is" : " are")),
          rows.empty() ? "" : pair_table(workspace, "Score, and why", "reason", rows)};
}

}  // namespace shallowblocker::html
