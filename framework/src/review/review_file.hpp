#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "output/row_file.hpp"
#include "review/side_by_side.hpp"

namespace shallowblocker {

/// The ids, an empty `label`, the score and both records of each pair.
Form review_form(const SideBySide& records, std::span<const Pair> pairs);

/// Its text, without the marks.
Table table_of(const Form& form);

/// The file that a reviewer fills in: a workbook, or any format that pairs can have.
class ReviewFile {
 public:
  /// Throws InputError if it would replace a file that may hold answers.
  ReviewFile(OutputFiles& files, const std::string& path, const WriteOptions& options, Registry& registry);

  /// Writes questions about these tables, or none without a questioner, and returns what to tell the user. It throws
  /// in the same case, since someone may have filled the file in during the run.
  std::string write(std::span<const Table> tables, const Questioner* questioner, const Answers& answers,
                    std::span<const Pair> unsure, std::size_t count);

 private:
  void require_no_answers() const;
  void write(const Form& form);

  std::string path_;
  Registry& registry_;
  std::optional<engine::RowFile> rows_;
  std::shared_ptr<const Format> workbook_;
  Output* output_ = nullptr;  ///< Of the workbook.
};

}  // namespace shallowblocker
