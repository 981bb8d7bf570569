#include "review/answer_log.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "files/source.hpp"
#include "output/write_pairs.hpp"
#include "review/review_file.hpp"
#include "tables/reading/open_table.hpp"

namespace shallowblocker {
namespace {

struct TextOutput final : Output {
  std::string name;
  std::string text;

  [[nodiscard]] const std::string& path() const override { return name; }
  void write(std::string_view bytes) override { text += bytes; }
};

}  // namespace

AnswerLog::AnswerLog(std::string path, std::vector<std::string> inputs, Registry& registry)
    : path_(std::move(path)), inputs_(std::move(inputs)), registry_(registry), earlier_(content()), saved_(earlier_) {
  const std::string_view text = std::string_view(earlier_).substr(earlier_.starts_with("\xef\xbb\xbf") ? 3 : 0);
  if (extension_of(path_) != "csv" || (!is_new() && !text.starts_with("a_id,b_id,label"))) {
    throw InputError({path_},
                     "answers are saved only to a .csv file that is new or starts with a_id,b_id,label; name one in a "
                     "further --answers");
  }
  if (!is_new()) {
    columns_ = open_pair_file(path_, registry).grid.columns;
  }
  OutputFiles(inputs_).open(path_);  // A file that cannot be written is refused before the first question.
}

std::string AnswerLog::content() const {
  std::error_code absent;
  return std::filesystem::exists(path_, absent) ? std::string(InputFile(path_).bytes()) : "";
}

void AnswerLog::save(const Form& answers) {
  Form added = answers;
  if (!is_new()) {
    added.columns = columns_;
    if (std::ranges::count(answers.columns, "a_table") > std::ranges::count(columns_, "a_table")) {
      throw InputError({path_}, "lacks the columns a_table and b_table; name a new file in a further --answers");
    }
    for (std::vector<MarkedText>& row : added.rows) {
      const std::vector<MarkedText> given = std::exchange(row, {});
      for (const std::string& column : columns_) {
        const std::size_t position = std::ranges::find(answers.columns, column) - answers.columns.begin();
        row.push_back(position < given.size() ? given[position] : MarkedText());
      }
    }
  }
  TextOutput rows;
  engine::write_table(rows, PairFile(path_, {}, registry_), table_of(added));
  std::string all = earlier_ + (is_new() || earlier_.ends_with('\n') ? "" : "\n");
  if (!is_new()) {
    TextOutput header;
    engine::write_table(header, PairFile(path_, {}, registry_), table_of({columns_, {}, 0, {}}));
    rows.text.erase(0, header.text.size());
  }
  all += rows.text;
  if (content() != saved_) {
    throw InputError({path_}, "something else has changed it, so the last answer is not saved; start the review again");
  }
  OutputFiles files(inputs_);
  files.open(path_).write(all);
  files.commit();
  saved_ = std::move(all);
}

}  // namespace shallowblocker
