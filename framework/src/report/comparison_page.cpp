#include "report/comparison_page.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/phrases.hpp"
#include "report/html.hpp"
#include "report/recall_chart.hpp"

namespace shallowblocker {
namespace {

using html::escaped;

std::string name_cell(const Trial& trial) {
  return fmt::format("<th>{}{}</th>", escaped(trial.pipeline),
                     trial.supervised ? R"( <span class="soft" title="learned from known matches">*</span>)" : "");
}

std::string results(const Comparison& comparison) {
  double slowest = 0;
  for (const Trial& trial : comparison.trials) {
    slowest = std::max(slowest, trial.status == Trial::Status::ok ? trial.seconds.value_or(0) : 0);
  }
  std::string rows;
  for (const Trial& trial : comparison.trials) {
    rows += "<tr>" + name_cell(trial);
    if (trial.status != Trial::Status::ok) {
      const bool went_wrong = trial.status == Trial::Status::failed || trial.status == Trial::Status::timeout;
      rows += fmt::format("<td colspan=\"6\" class=\"{}\">{}</td></tr>\n", went_wrong ? "bad" : "soft",
                          escaped(failure_text(trial)));
      continue;
    }
    const double seconds = trial.seconds.value_or(0);
    for (const std::string& figure : {recall_figure(trial.recall(trial.found)), with_commas(trial.pairs),
                                      fmt::format("{:.2f}", trial.k_effective(trial.pairs)),
                                      fmt::format("{:.0f} MB", trial.peak_memory_mb.value_or(0)), duration(seconds)}) {
      rows += "<td class=\"number\">" + figure + "</td>";
    }
    rows += html::bar(seconds / slowest) + "</tr>\n";
  }
  return R"(<div class="scroll"><table class="figures"><thead><tr><th>Pipeline</th><th class="number">Recall</th>)"
         R"(<th class="number">Pairs</th><th class="number">A record</th><th class="number">Peak memory</th>)"
         R"(<th class="number">Time</th><td></td></tr></thead><tbody>)" +
         rows + "</tbody></table></div>";
}

std::string remarks(const Comparison& comparison) {
  std::vector<std::string> messages;
  for (const Trial& trial : comparison.trials) {
    for (const std::string& warning : trial.warnings) {
      messages.push_back(trial.pipeline + ": " + warning);
    }
    if (trial.status == Trial::Status::ok && !trial.message.empty()) {
      messages.push_back(trial.pipeline + ": " + trial.message);
    }
  }
  return html::warnings(messages);
}

std::string subtitle(const Comparison& comparison, const Trial& trial) {
  const std::vector<std::string>& tables = comparison.tables;
  const std::string a = fmt::format("{} ({})", tables.front(), counted(trial.rows_a, "record"));
  return fmt::format(
      "{}, measured on {} true {}, with {}.",
      tables.size() == 1 ? "Deduplicating " + a
                         : fmt::format("Linking {} and {} ({})", a, tables.back(), counted(trial.rows_b, "record")),
      with_commas(trial.true_matches), trial.true_matches == 1 ? "match" : "matches", counted(trial.threads, "thread"));
}

}  // namespace

std::string comparison_page(const Comparison& comparison) {
  const auto& trials = comparison.trials;
  const auto finished = std::ranges::find(trials, Trial::Status::ok, &Trial::status);
  std::string body = html::warnings(comparison.warnings);
  if (finished != trials.end()) {
    body += html::section(
        "curves", "Recall against pairs",
        "Higher and further left is better. A curve shows what the pipeline gives at each budget (-k). On a solid "
        "line, each dot is a run of its own. A dashed line is for a pipeline that ignores the budget: its one run, cut "
        "to its best scores. The ring marks the run in the table below.",
        "<div class=\"scroll\">" + recall_chart(trials) + "</div>");
  }
  std::string lead = "Each pipeline ran once, in a process of its own. Time includes reading the tables.";
  lead += std::ranges::any_of(trials, &Trial::supervised) ? " Those with * learned from known matches." : "";
  body += html::section("results", "Results and time", lead, results(comparison) + remarks(comparison));
  return html::page("Blockers compared",
                    finished == trials.end() ? "No pipeline finished." : subtitle(comparison, *finished), body);
}

}  // namespace shallowblocker
