#include "report/missed_matches.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <vector>

#include "core/phrases.hpp"
#include "report/html.hpp"
#include "report/record_cells.hpp"
#include "report/standing.hpp"

namespace shallowblocker::html {
namespace {

/// Of the matches that one hurdle stopped.
constexpr std::size_t most_listed_misses = 1000;
/// A longer list starts folded.
constexpr std::size_t most_unfolded_misses = 25;
/// By Condition, as a plan spells them.
constexpr std::array condition_names{"no shared token", "tau", "tau_r", "k", "max_rank"};

/// The matches that one hurdle stopped.
struct Stopped {
  std::size_t count = 0;
  std::vector<Pair> listed;  ///< All, or an even spread.
};

Stopped stopped_by(RunStep step, std::span<const TrackedMatch> tracked) {
  std::vector<Pair> all;
  for (const TrackedMatch& match : tracked) {
    if (match.stopped_by == step) {
      all.push_back(match.pair);
    }
  }
  Stopped stopped{all.size(), std::vector<Pair>(std::min(all.size(), most_listed_misses))};
  for (std::size_t i = 0; i < stopped.listed.size(); ++i) {
    stopped.listed[i] = all[i * all.size() / stopped.listed.size()];
  }
  return stopped;
}

/// `0.21 is below 0.25`, with as many digits as it takes for the two to differ.
std::string is_below(float score, double limit) {
  int digits = 3;
  while (digits < 9 && fmt::format("{:.{}g}", score, digits) == fmt::format("{:.{}g}", limit, digits)) {
    ++digits;
  }
  return fmt::format("{0:.{2}g} is below {1:.{2}g}", score, limit, digits);
}

std::string how_it_failed(Condition condition, const Standing& standing, const Limits& limits) {
  switch (condition) {
    case Condition::tau:
      return "the score " + is_below(standing.score, limits.min_similarity);
    case Condition::tau_r:
      return fmt::format("the score {}, {:.3g}% of the best",
                         is_below(standing.score, limits.relative_threshold * standing.best),
                         100 * limits.relative_threshold);
    case Condition::k:
      return fmt::format("in place {}{}, with room for {}", with_commas(standing.place),
                         standing.or_later ? " or later" : "", with_commas(limits.k));
    case Condition::max_rank:
      return fmt::format("met at rank {}, beyond {}", with_commas(standing.rank), with_commas(limits.max_rank));
    case Condition::shared_token:
      break;
  }
  return "";
}

std::string failed_conditions(const Standing& standing, const Limits& limits) {
  std::string items;
  for (const Condition condition : standing.failed) {
    const std::string how = how_it_failed(condition, standing, limits);
    items += fmt::format("<li><b>{}</b>{}</li>", condition_names.at(static_cast<std::size_t>(condition)),
                         how.empty() ? "" : ": " + how);
  }
  return "<ul>" + (items.empty() ? "<li>it meets every condition, yet the join left it out</li>" : items) + "</ul>";
}

/// Why each join of a plan left out some pairs.
class Verdicts {
 public:
  Verdicts(Workspace& workspace, const Plan& plan, std::span<const Pair> pairs) : plan_(plan) {
    for (const PlannedJoin& join : plan) {
      workspace.release({&join.view.tokenization, 1});
      standings_.push_back(find_standings(workspace, join, pairs));
    }
  }

  [[nodiscard]] std::string of(std::size_t pair) const {
    std::string html;
    for (std::size_t join = 0; join < plan_.size(); ++join) {
      const std::vector<Standing>& sides = standings_[join][pair];
      const std::string first = failed_conditions(sides.front(), plan_[join].limits);
      const std::string last = failed_conditions(sides.back(), plan_[join].limits);
      html += first == last ? fmt::format("<p><i>Join {}</i></p>{}", join + 1, first)
                            : fmt::format(
                                  "<p><i>Join {0}, for the left record</i></p>{1}"
                                  "<p><i>Join {0}, for the right record</i></p>{2}",
                                  join + 1, first, last);
    }
    return plan_.empty() ? "The plan has no joins." : html;
  }

  /// A table of how many of the pairs fail each condition of each join.
  [[nodiscard]] std::string tally() const {
    std::string html =
        R"(<div class="scroll"><table class="figures tally"><thead><tr><th>Listed matches that fail</th>)";
    for (const char* name : condition_names) {
      html += fmt::format("<th class=\"number\">{}</th>", name);
    }
    html += "</tr></thead><tbody>";
    for (std::size_t join = 0; join < plan_.size(); ++join) {
      html += fmt::format("<tr><th>Join {}</th>", join + 1);
      for (std::size_t condition = 0; condition < condition_names.size(); ++condition) {
        const auto fails = [&](const Standing& standing) {
          return std::ranges::count(standing.failed, static_cast<Condition>(condition)) > 0;
        };
        html += fmt::format("<td class=\"number\">{}</td>",
                            with_commas(std::ranges::count_if(standings_[join], [&](const auto& sides) {
                              return std::ranges::any_of(sides, fails);
                            })));
      }
      html += "</tr>";
    }
    return plan_.empty() ? "" : html + "</tbody></table></div>\n";
  }

 private:
  const Plan& plan_;
  std::vector<std::vector<std::vector<Standing>>> standings_;  ///< By join, pair and query.
};

/// `reason(i)` is markup for the i-th listed match.
template <typename Reason>
std::string miss_list(const Workspace& workspace, std::string_view id, std::string_view heading, const Stopped& stopped,
                      const std::string& advice, const std::string& tally_html, const Reason& reason) {
  if (stopped.count == 0) {
    return "";
  }
  std::string rows;
  for (std::size_t i = 0; i < stopped.listed.size(); ++i) {
    rows += "<tr>" + pair_cells(workspace, stopped.listed[i]) + "<td>" + reason(i) + "</td></tr>\n";
  }
  const std::string summary = stopped.listed.size() == stopped.count
                                  ? "The list"
                                  : fmt::format("A list of {}, spread evenly", with_commas(stopped.listed.size()));
  return fmt::format(
      "<div id=\"{}\">\n<h3>{}: {}</h3>\n<p class=\"soft\">{}</p>\n{}<details{}><summary>{}</summary>\n{}"
      "</details>\n</div>\n",
      escaped(id), escaped(heading), with_commas(stopped.count), escaped(advice), tally_html,
      stopped.count <= most_unfolded_misses ? " open" : "", summary,
      pair_table(workspace, "Why it is missing", "reason", rows));
}

std::string source_misses(const Pipeline& pipeline, const RunResult& result, std::span<const TrackedMatch> tracked) {
  Workspace& workspace = *result.workspace;
  const Stopped stopped = stopped_by(RunStep::source, tracked);
  if (stopped.count == 0) {
    return "";
  }
  if (!pipeline.blocker.is_null()) {
    return miss_list(workspace, "missed-by-blocker", "Not returned by the blocker", stopped,
                     "A blocker makes its pairs on its own, and does not say why it leaves one out.", "",
                     [](std::size_t /*i*/) { return "The blocker did not return it."; });
  }
  const Verdicts verdicts(workspace, result.plan, stopped.listed);
  return miss_list(workspace, "missed-by-plan", "Excluded by the plan", stopped,
                   "A match is found if it meets all the conditions of any one join. Each condition that it fails is "
                   "named.",
                   verdicts.tally(), [&](std::size_t i) { return verdicts.of(i); });
}

}  // namespace

Section missed_matches(const Pipeline& pipeline, const RunResult& result) {
  Workspace& workspace = *result.workspace;
  std::array<std::vector<TrackedMatch>, 2> by_rules;
  auto& [forbidden, allowed] = by_rules;
  for (const TrackedMatch& match : result.tracked) {
    const bool is_allowed = workspace.rules().allow(match.pair.a, match.pair.b);
    (is_allowed ? allowed : forbidden).push_back(match);
    if (!is_allowed) {
      forbidden.back().stopped_by = RunStep::source;
    }
  }
  std::string html = miss_list(workspace, "missed-by-rules", "Not allowed", stopped_by(RunStep::source, forbidden),
                               "Their values differ where they must agree, or they are of one table without --within.",
                               "", [](std::size_t /*i*/) { return "A rule forbids it."; });
  html += source_misses(pipeline, result, allowed);

  const Stopped reranked = stopped_by(RunStep::stages, allowed);
  html += miss_list(workspace, "missed-by-reranker", "Below the reranker's cut", reranked,
                    "The reranker preferred other pairs of the pool. A higher -k, or --recall, keeps more.", "",
                    [&](std::size_t i) {
                      return fmt::format("In the pool, with a score of {:.3g} there, but below the reranker's cut.",
                                         reranked.listed[i].score);
                    });

  const Stopped cut = stopped_by(RunStep::budget, result.tracked);
  html += miss_list(workspace, "missed-by-budget", "Cut by the budget", cut,
                    fmt::format("These were found, but k = {} allows only the best {}.", workspace.k(),
                                counted(workspace.budget(), "pair")),
                    "", [&](std::size_t i) {
                      return fmt::format("Its score {:.3g} is not among the best that fit the budget.",
                                         cut.listed[i].score);
                    });

  const Recall recall = result.statistics.recall.value_or(Recall());
  return {"missed", "Missed matches",
          html.empty() ? "Every true match is among the pairs."
                       : fmt::format("Not among the pairs: {} of the {} in the truth.",
                                     with_commas(recall.matches - recall.found), with_commas(recall.matches)),
          html};
}

}  // namespace shallowblocker::html
