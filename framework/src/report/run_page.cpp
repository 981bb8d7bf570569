#include "report/run_page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <tuple>
#include <vector>

#include "config/option_spec.hpp"
#include "core/phrases.hpp"
#include "pipeline/plan_text.hpp"
#include "report/cluster_sections.hpp"
#include "report/comparison.hpp"
#include "report/doubtful_pairs.hpp"
#include "report/histograms.hpp"
#include "report/html.hpp"
#include "report/missed_matches.hpp"
#include "report/record_cells.hpp"

namespace shallowblocker::html {
namespace {

constexpr std::size_t sampled_pairs = 10;
constexpr std::size_t sampled_lone_records = 20;

std::vector<Pair> extreme_pairs(std::span<const Pair> pairs, bool best) {
  std::vector<Pair> chosen(std::min(sampled_pairs, pairs.size()));
  std::partial_sort_copy(pairs.begin(), pairs.end(), chosen.begin(), chosen.end(), [&](const Pair& x, const Pair& y) {
    return x.score != y.score ? (x.score > y.score) == best : (std::tie(x.a, x.b) < std::tie(y.a, y.b)) == best;
  });
  return chosen;
}

std::string titled(std::string_view heading, std::string_view html, std::string_view css_class = "") {
  return fmt::format("<div class=\"{}\"><h3>{}</h3>{}</div>\n", css_class, escaped(heading), html);
}

std::string halves(const std::string& html) { return "<div class=\"halves\">" + html + "</div>"; }

Section bar_chart(const std::string& id, const Chart& chart) {
  double longest = 0;
  for (const Chart::Bar& each : chart.bars) {
    longest = std::max(longest, each.length);
  }
  std::string rows;
  for (const Chart::Bar& each : chart.bars) {
    rows += fmt::format("<tr><th>{}</th><td>{}</td>{}</tr>\n", escaped(each.label), escaped(each.remark),
                        bar(longest > 0 ? each.length / longest : 0));
  }
  return {id, chart.title, chart.lead, "<table class=\"figures\"><tbody>" + rows + "</tbody></table>"};
}

class RunPage {
 public:
  RunPage(const Pipeline& pipeline, const RunResult& result)
      : pipeline_(pipeline),
        result_(result),
        workspace_(*result.workspace),
        best_(extreme_pairs(result.pairs, true)),
        worst_(extreme_pairs(result.pairs, false)),
        counts_(workspace_.deduplicating() ? 1 : 2) {
    counts_.front().resize(workspace_.rows(Side::a));
    counts_.back().resize(workspace_.rows(Side::b));
    for (const Pair& pair : result.pairs) {
      ++counts_.front()[pair.a];
      ++counts_.back()[pair.b];
    }
  }

  [[nodiscard]] std::string document(std::span<const Message> said) const {
    std::vector<std::string> notes;
    std::vector<std::string> warned;
    for (const Message& message : said) {
      (message.level == Message::Level::warning ? warned : notes).push_back(message.text);
    }
    std::vector<Section> sections{plan(notes)};
    for (const Chart& chart : result_.charts) {
      sections.push_back(bar_chart(fmt::format("chart-{}", sections.size()), chart));
    }
    if (!result_.pairs.empty()) {
      sections.push_back(scores());
      sections.push_back(pairs_per_record());
    }
    if (result_.questioner) {
      sections.push_back(doubtful_pairs(workspace_, *result_.questioner));
    }
    sections.push_back(lone_records());
    if (!result_.pairs.empty()) {
      sections.push_back(
          {"top", "Pairs from the top", "The highest scores. Words that both records have are marked.", sample(best_)});
      sections.push_back({"cut", "Pairs from the cut",
                          "The lowest scores that were kept. If many of these are matches, ask for more pairs.",
                          sample(worst_)});
    }
    if (const std::optional<Clusters>& clusters = result_.clusters) {
      std::ranges::move(cluster_sections(workspace_, *clusters), std::back_inserter(sections));
    }
    if (result_.statistics.recall) {
      sections.push_back(missed_matches(pipeline_, result_));
    }
    const std::string body = tiles() + warnings(warned) + linked_sections(sections);
    const auto sized = [&](Side side) {
      return fmt::format("{} ({})", workspace_.table(side).name(), counted(workspace_.rows(side), "record"));
    };
    return page("Blocking report",
                workspace_.deduplicating() ? (pipeline_.stacks ? "Linking " : "Deduplicating ") + sized(Side::a) + '.'
                                           : "Linking " + sized(Side::a) + " and " + sized(Side::b) + '.',
                body);
  }

 private:
  static Side side_of(std::size_t table) { return table == 0 ? Side::a : Side::b; }

  [[nodiscard]] std::size_t lone_count(std::size_t table) const { return std::ranges::count(counts_[table], 0U); }

  [[nodiscard]] std::string tiles() const {
    const Statistics& statistics = result_.statistics;
    std::string html;
    const auto add = [&](const std::string& figure, const std::string& meaning) {
      html += fmt::format("<div><b>{}</b><span>{}</span></div>", figure, escaped(meaning));
    };
    if (const auto clusters = statistics.details.find("clusters"); clusters != statistics.details.end()) {
      add(with_commas(std::llround(clusters->second)), "clusters");
    }
    add(with_commas(statistics.pairs), "pairs");
    add(fmt::format("{:.2f}", statistics.k_effective),
        workspace_.deduplicating() ? "for each record" : "for each record of the smaller table");
    if (statistics.recall) {
      add(recall_figure(*statistics.recall), fmt::format("recall: {} of {}", with_commas(statistics.recall->found),
                                                         with_commas(statistics.recall->matches)));
    }
    for (std::size_t table = 0; table < counts_.size(); ++table) {
      add(with_commas(lone_count(table)), "with no candidate in " + table_label(workspace_, side_of(table)));
    }
    return "<div class=\"tiles\">" + html + "</div>\n";
  }

  [[nodiscard]] Section plan(std::span<const std::string> notes) const {
    std::string html;
    const auto add = [&](const std::string& name, const std::string& text) {
      html += fmt::format("<dt>{}</dt><dd>{}</dd>\n", name, escaped(text));
    };
    const auto add_plugin = [&](const std::string& name, Kind kind, const PluginRef& ref) {
      if (!ref.is_null()) {
        add(name, workspace_.describe(kind, ref) + ". " + pipeline_.registry->type(kind, ref["use"]).summary + '.');
      }
    };
    add_plugin("Blocker", Kind::blocker, pipeline_.blocker);
    for (std::size_t i = 0; i < result_.plan.size(); ++i) {
      add(fmt::format("Join {}", i + 1), explain(result_.plan[i], workspace_));
    }
    for (std::size_t i = 0; i < pipeline_.stages.size(); ++i) {
      add_plugin(fmt::format("Stage {}", i + 1), Kind::stage, pipeline_.stages[i]);
    }
    for (const StageStep& step : pipeline_.steps) {
      add_plugin("Then", Kind::stage, step.listed ? PluginRef() : step.ref);
    }
    if (workspace_.k_is_set()) {
      add("Budget", fmt::format("At most {}, since k is {}.", counted(workspace_.budget(), "pair"), workspace_.k()));
    }

    std::string said;
    for (const std::string& note : notes) {
      said += "<p>" + escaped(note) + "</p>\n";
    }
    return {"plan", "Plan", result_.plan.size() > 1 ? "The pairs of all the joins are taken together." : "",
            "<dl>" + html + "</dl>\n<details><summary>What the run said</summary>\n" + said + "</details>"};
  }

  [[nodiscard]] Section scores() const {
    // Where there are no clusters, a probability still parts the matches from the rest.
    const auto threshold = result_.statistics.details.find("clusters.threshold");
    const bool has_threshold = threshold != result_.statistics.details.end();
    const std::optional<double> cut = has_threshold                         ? std::optional(threshold->second)
                                      : pipeline_.has_result("probability") ? std::optional(0.5)
                                                                            : std::nullopt;
    const float lowest = worst_.front().score;
    const float highest = best_.front().score;
    const auto histogram = [&](std::span<const Pair> pairs) {
      return score_histogram(pairs, std::min<double>(lowest, cut.value_or(lowest)),
                             std::max<double>(highest, cut.value_or(highest)), "pair", cut);
    };
    std::string html = titled("All pairs", histogram(result_.pairs));
    if (result_.statistics.recall) {
      std::vector<Pair> found;
      for (const TrackedMatch& match : result_.tracked) {
        if (match.stopped_by == RunStep::none) {
          found.push_back(match.pair);
        }
      }
      html += titled("True matches among them", histogram(found), "matches");
    }
    std::string lead = fmt::format("From {:.4g} to {:.4g}.", lowest, highest);
    if (cut) {
      lead +=
          fmt::format(" From the cut at {:.4g} up, {}.", *cut, has_threshold ? "clusters merge" : "a match is likely");
    }
    return {"scores", "Scores", lead, halves(html)};
  }

  [[nodiscard]] Section pairs_per_record() const {
    std::string html;
    for (std::size_t table = 0; table < counts_.size(); ++table) {
      const std::vector<std::uint32_t>& counts = counts_[table];
      const auto busiest = static_cast<Row>(std::ranges::max_element(counts) - counts.begin());
      const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / static_cast<double>(counts.size());
      html +=
          titled("Records of " + table_label(workspace_, side_of(table)),
                 pair_count_histogram(counts) + fmt::format("<p class=\"soft\">{:.2f} on average, and at most {}.</p>",
                                                            mean, with_commas(counts[busiest])));
    }
    return {"pairs-per-record", "Pairs per record",
            workspace_.deduplicating() ? "A pair counts for both of its records." : "", halves(html)};
  }

  [[nodiscard]] Section lone_records() const {
    std::string html;
    for (std::size_t table = 0; table < counts_.size(); ++table) {
      const std::size_t count = lone_count(table);
      std::string rows;
      for (std::size_t row = 0, shown = 0; shown < std::min(count, sampled_lone_records); ++row) {
        if (counts_[table][row] == 0) {
          rows += "<tr>" + record_cell(workspace_.table(side_of(table)), static_cast<Row>(row)) + "</tr>\n";
          ++shown;
        }
      }
      const std::string summary =
          count > sampled_lone_records ? fmt::format("The first {}", sampled_lone_records) : "The list";
      html += titled(fmt::format("{}: {} of {}", table_label(workspace_, side_of(table)), with_commas(count),
                                 with_commas(counts_[table].size())),
                     count == 0 ? ""
                                : fmt::format("<details{}><summary>{}</summary><table class=\"records\">{}</table>"
                                              "</details>",
                                              count <= 5 ? " open" : "", summary, rows));
    }
    return {"no-candidate", "Records with no candidate", "They are in no pair, so no matcher will see them.",
            halves(html)};
  }

  [[nodiscard]] std::string sample(std::span<const Pair> pairs) const {
    std::string rows;
    for (const Pair& pair : pairs) {
      const bool is_match = std::ranges::any_of(
          result_.tracked, [&](const TrackedMatch& match) { return match.pair.a == pair.a && match.pair.b == pair.b; });
      rows += fmt::format("<tr>{}<td class=\"number\">{:.4g}{}</td></tr>\n", pair_cells(workspace_, pair), pair.score,
                          is_match ? "<p class=\"good\">true match</p>" : "");
    }
    return pair_table(workspace_, "Score", "narrow number", rows);
  }

  const Pipeline& pipeline_;
  const RunResult& result_;
  Workspace& workspace_;
  std::vector<Pair> best_;
  std::vector<Pair> worst_;
  std::vector<std::vector<std::uint32_t>> counts_;  ///< The pairs of each record of each table.
};

}  // namespace
}  // namespace shallowblocker::html

std::string shallowblocker::run_page(const Pipeline& pipeline, const RunResult& result, std::span<const Message> said) {
  return html::RunPage(pipeline, result).document(said);
}
