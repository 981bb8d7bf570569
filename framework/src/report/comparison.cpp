#include "report/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "output/spreadsheet_text.hpp"

namespace shallowblocker {
namespace {

constexpr std::array figure_names{"recall", "pairs", "k_effective", "seconds", "peak_memory_mb", "found_matches"};

/// In the order of figure_names, empty for those that the trial lacks.
std::array<std::string, figure_names.size()> figures(const Trial& trial) {
  const std::string absent;
  const bool ok = trial.status == Trial::Status::ok;
  return {ok ? fmt::format("{}", trial.recall(trial.found).share()) : absent,
          ok ? std::to_string(trial.pairs) : absent,
          ok ? fmt::format("{}", trial.k_effective(trial.pairs)) : absent,
          trial.seconds ? fmt::format("{:.6f}", *trial.seconds) : absent,
          trial.peak_memory_mb ? fmt::format("{:.1f}", *trial.peak_memory_mb) : absent,
          ok ? std::to_string(trial.found) : absent};
}

std::string csv_cell(const std::string& text) {
  std::string cell = guard_cell(printable(text), Guard::formulas);
  if (cell.find_first_of(",\"") == std::string::npos) {
    return cell;
  }
  std::string quoted = "\"";
  for (const char c : cell) {
    quoted.append(c == '"' ? 2 : 1, c);
  }
  return quoted + '"';
}

}  // namespace

double Trial::k_effective(std::size_t pair_count) const {
  return static_cast<double>(pair_count) / static_cast<double>(std::max<std::size_t>(std::min(rows_a, rows_b), 1));
}

const char* status_name(Trial::Status status) {
  constexpr std::array names{"ok", "failed", "timeout", "not_built", "skipped"};
  return names.at(static_cast<std::size_t>(status));
}

std::string recall_figure(const Recall& recall) {
  return fmt::format("{:.4f}", recall.found < recall.matches ? std::min(recall.share(), 0.9999) : 1.0);
}

std::string failure_text(const Trial& trial) {
  return trial.status == Trial::Status::failed    ? "failed: " + trial.message
         : trial.status == Trial::Status::skipped ? "skipped: " + trial.message
                                                  : trial.message;
}

std::string comparison_table(const Comparison& comparison) {
  std::size_t width = std::string_view("pipeline").size();
  for (const Trial& trial : comparison.trials) {
    width = std::max(width, fmt::formatted_size("{}", printable(trial.pipeline)));
  }
  constexpr std::string_view line = "{:<{}}  {:>6}  {:>13}  {:>9}  {:>11}  {:>9}\n";
  // The tilde takes no column of its own, though fmt may count it as one.
  std::string table = fmt::format(line, "pipeline", width, "recall", "pairs", " a record", "time", "memory");
  for (const Trial& trial : comparison.trials) {
    const std::string name = printable(trial.pipeline);
    if (trial.status != Trial::Status::ok) {
      table += fmt::format("{:<{}}  {}\n", name, width, printable(failure_text(trial)));
      continue;
    }
    table += fmt::format(line, name, width, recall_figure(trial.recall(trial.found)), with_commas(trial.pairs),
                         fmt::format("{:.2f}", trial.k_effective(trial.pairs)), duration(trial.seconds.value_or(0)),
                         fmt::format("{:.0f} MB", trial.peak_memory_mb.value_or(0)));
  }
  return table;
}

std::string comparison_csv(const Comparison& comparison) {
  std::string csv = "pipeline,status";
  for (const char* name : figure_names) {
    csv += fmt::format(",{}", name);
  }
  csv += ",supervised,message\n";
  for (const Trial& trial : comparison.trials) {
    csv += fmt::format("{},{}", csv_cell(trial.pipeline), status_name(trial.status));
    for (const std::string& figure : figures(trial)) {
      csv += ',' + figure;
    }
    csv += fmt::format(",{},{}\n", trial.supervised, csv_cell(trial.message));
  }
  return csv;
}

}  // namespace shallowblocker
