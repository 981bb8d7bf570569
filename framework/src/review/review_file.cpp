#include "review/review_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>

#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "labels/labels.hpp"
#include "loader/formats.hpp"
#include "tables/reading/open_table.hpp"
#include "tables/table_builder.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker {

Form review_form(const SideBySide& records, std::span<const Pair> pairs) {
  Form form{{"a_id", "b_id", "label", "score", "a_table", "b_table"}, {}, 2, {"yes", "no"}};
  for (const SideBySide::Group& group : records.headings()) {
    for (const SideBySide::Cell& cell : group) {
      form.columns.push_back((cell.side == Side::a ? "a_" : "b_") + cell.column);
    }
  }
  // Those two names stay reserved, or a record's own column `table` would be read back as its table.
  make_names_distinct(form.columns);
  if (!records.has_labels()) {
    form.columns.erase(form.columns.begin() + 4, form.columns.begin() + 6);
  }
  for (const Pair& pair : pairs) {
    std::vector<MarkedText>& row = form.rows.emplace_back();
    const auto add = [&](std::string_view text) { row.emplace_back(1, std::string(text)); };
    add(records.table(Side::a).id(pair.a));
    add(records.table(Side::b).id(pair.b));
    add("");
    add(fmt::format("{:.3f}", pair.score));
    if (records.has_labels()) {
      add(records.label(Side::a, pair.a));
      add(records.label(Side::b, pair.b));
    }
    for (SideBySide::Group& group : records.of(pair)) {
      std::ranges::for_each(group, [&](SideBySide::Cell& cell) { row.push_back(std::move(cell.text)); });
    }
  }
  return form;
}

Table table_of(const Form& form) {
  Table::Data shape;
  shape.columns = form.columns;
  TableBuilder builder(std::move(shape));
  for (const std::vector<MarkedText>& row : form.rows) {
    std::vector<std::string> cells;
    std::ranges::for_each(row, [&](const MarkedText& text) { cells.push_back(fmt::to_string(fmt::join(text, ""))); });
    builder.add({}, std::vector<std::string_view>(cells.begin(), cells.end()));
  }
  return builder.finish();
}

ReviewFile::ReviewFile(OutputFiles& files, const std::string& path, const WriteOptions& options, Registry& registry)
    : path_(path), registry_(registry) {
  require_no_answers();
  if (extension_of(path) == "xlsx") {
    workbook_ = load_format(registry, Value::text("workbook").locate({path}));
    output_ = &files.open(path);
  } else {
    rows_.emplace(files, path, options, registry);
  }
}

void ReviewFile::require_no_answers() const {
  if (std::error_code absent;
      path_ == "-" || !std::filesystem::is_regular_file(path_, absent) || std::filesystem::is_empty(path_, absent)) {
    return;
  }
  std::string fault = "it holds answers, or is no review";
  try {
    if (awaits_labels(find_id_pairs(open_pair_file(path_, registry_).grid))) {
      return;
    }
  } catch (const InputError& error) {
    fault = fmt::format("it may hold answers, and cannot be read ({})", error.what());
  }
  throw InputError({path_}, "is not overwritten, since " + fault + "; give --review a new name");
}

std::string ReviewFile::write(std::span<const Table> tables, const Questioner* questioner, const Answers& answers,
                              std::span<const Pair> unsure, std::size_t count) {
  const Questioner::Round round = questioner != nullptr ? questioner->ask(answers, unsure, count) : Questioner::Round();
  write(review_form(SideBySide(tables, questioner), round.questions.pairs));
  return fmt::format("Wrote {} to {}, for you to label yes or no. In doubt: about {}.",
                     counted(round.questions.pairs.size(), "question"), printable(path_),
                     counted(round.in_doubt, "pair"));
}

void ReviewFile::write(const Form& form) {
  require_no_answers();
  if (rows_) {
    rows_->write(table_of(form));
    return;
  }
  Callbacks callbacks;
  callbacks.into_plugin([&] {
    workbook_->write_form(form, [&](std::string_view bytes) { callbacks.from_plugin([&] { output_->write(bytes); }); });
  });
}

}  // namespace shallowblocker
