#pragma once

#include <string>
#include <vector>

#include "loader/registry.hpp"
#include "shallowblocker/format.hpp"

namespace shallowblocker {

/// The CSV file to which a review adds each answer. What it held before stays as it is, byte for byte.
class AnswerLog {
 public:
  /// `inputs` are the other files that the run reads. Throws InputError unless rows can be added to the file.
  AnswerLog(std::string path, std::vector<std::string> inputs, Registry& registry);

  [[nodiscard]] bool is_new() const { return earlier_.empty(); }

  /// Writes the earlier content and these rows, whose cells go into the file's columns of the same names. Throws
  /// InputError if anything else has changed the file.
  void save(const Form& answers);

 private:
  [[nodiscard]] std::string content() const;

  std::string path_;
  std::vector<std::string> inputs_;
  Registry& registry_;
  std::string earlier_;
  std::string saved_;
  std::vector<std::string> columns_;  ///< Those of the earlier content.
};

}  // namespace shallowblocker
