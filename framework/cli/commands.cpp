#include "commands.hpp"

#include <fmt/format.h>

#include <memory>

#include "config/document.hpp"
#include "core/phrases.hpp"
#include "engine/run_files.hpp"
#include "files/output_files.hpp"
#include "matches/matches.hpp"
#include "terminal.hpp"

namespace shallowblocker::cli {
namespace {

bool has_table(const Document& document, std::string_view side) {
  const Value* input = document.root().find("input");
  const Value* table = input == nullptr || input->type() != Value::Type::map ? nullptr : input->find(side);
  return table != nullptr && !table->is_null();
}

/// The tables take the places of any that the pipeline names, and are read with the same options.
void set_tables(Document& document, const std::vector<std::string>& tables) {
  for (std::size_t i = 0; i < tables.size(); ++i) {
    document.set(i == 0 ? "input.a.path" : "input.b.path", Value::text(tables[i]));
  }
  if (tables.size() == 1) {
    document.set("input.b", Value());
  }
}

void set_table_options(Document& document, const Arguments& arguments) {
  if (!arguments.table_b.empty() && !has_table(document, "b")) {
    throw InputError(arguments.table_b.front().value.location(), "there is no table B");
  }
  for (const std::string side : {"a", "b"}) {
    if (!has_table(document, side)) {
      continue;
    }
    for (const auto* settings : {&arguments.both_tables, side == "a" ? &arguments.table_a : &arguments.table_b}) {
      for (const Setting& setting : *settings) {
        document.set("input." + side + '.' + setting.key, setting.value);
      }
    }
  }
}

/// After the pipeline's own, which is their place in the search order. A saved plan then holds them too.
void append_plugin_paths(Document& document, const std::vector<std::string>& folders) {
  for (const std::string& folder : folders) {
    const Value* paths = document.root().find("plugin_paths");
    std::size_t count = paths == nullptr || paths->is_null() ? 0 : 1;
    count = count > 0 && paths->type() == Value::Type::list ? paths->items().size() : count;
    document.set("plugin_paths." + std::to_string(count), Value::text(folder).locate({"--plugin-path"}));
  }
}

}  // namespace

void apply_arguments(Document& document, const Arguments& arguments) {
  set_tables(document, arguments.tables);
  for (const std::string& assignment : arguments.assignments) {
    document.assign(assignment);
  }
  for (const Setting& setting : arguments.settings) {
    document.set(setting.key, setting.value);
  }
  set_table_options(document, arguments);
  append_plugin_paths(document, arguments.plugin_paths);
}

void run_blocking(const Arguments& arguments) {
  Document document = Document::load(arguments.pipeline);
  apply_arguments(document, arguments);
  run_files(check_pipeline(document), std::make_shared<Terminal>(arguments.quiet));
}

void evaluate(const Arguments& arguments) {
  if (arguments.pairs == "-" && arguments.truth == "-") {
    throw InputError("standard input (-) can be read only once");
  }
  OutputFiles files({arguments.pairs, arguments.truth});
  Output* stats = arguments.stats ? &files.open(*arguments.stats) : nullptr;
  Output* report = arguments.stats == "-" ? nullptr : &files.open("-");
  const Evaluation evaluation = evaluate_files(arguments.pairs, arguments.truth, arguments.deduplication);
  Terminal terminal(arguments.quiet);
  tell(terminal, evaluation.pairs_remarks);
  tell(terminal, evaluation.truth_remarks);

  const Recall recall{evaluation.matches, evaluation.found};
  const double precision =
      evaluation.pairs == 0 ? 0 : static_cast<double>(evaluation.found) / static_cast<double>(evaluation.pairs);
  if (stats != nullptr) {
    stats->write(
        fmt::format("{{\n  \"deduplication\": {},\n  \"pairs\": {},\n  \"recall\": {},\n  \"precision\": {},\n"
                    "  \"true_matches\": {},\n  \"found_matches\": {}\n}}\n",
                    evaluation.unordered, evaluation.pairs, recall.share(), precision, recall.matches, recall.found));
  }
  if (report != nullptr) {
    report->write(fmt::format("pairs      {}\nrecall     {}\nprecision  {:.4f}\n", with_commas(evaluation.pairs),
                              recall.to_string(), precision));
  }
  files.commit();
}

}  // namespace shallowblocker::cli
