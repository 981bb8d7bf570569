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

  /// The same, since someone may have filled it in during the run.
  void write(const Form& form);

 private:
  void require_no_answers() const;

  std::string path_;
  Registry& registry_;
  std::optional<engine::RowFile> rows_;
  std::shared_ptr<const Format> workbook_;
  Output* output_ = nullptr;  ///< Of the workbook.
};

}  // namespace shallowblocker
