#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>

namespace shallowblocker {

/// Pairs measured against the truth.
struct Recall {
  std::size_t matches = 0;  ///< Above 0.
  std::size_t found = 0;

  [[nodiscard]] double share() const { return static_cast<double>(found) / static_cast<double>(matches); }
  /// `0.9875 (1,234 of 1,250 true matches)`. It is 1 only if every match was found.
  [[nodiscard]] std::string to_string() const;
};

struct Accuracy {
  double precision = 0;
  double recall = 0;

  [[nodiscard]] double f1() const { return recall > 0 ? 2 * precision * recall / (precision + recall) : 0; }
};

struct Statistics {
  /// No moment is in two phases. `total` also holds the little that is in none.
  struct Seconds {
    double read = 0;
    double tokenize = 0;
    double plan = 0;
    double join = 0;
    double rerank = 0;  ///< In the stages.
    double write = 0;
    double total = 0;
  };

  std::size_t rows_a = 0;
  std::size_t rows_b = 0;  ///< rows_a in deduplication.
  bool deduplication = false;
  std::size_t pairs = 0;
  double k_effective = 0;  ///< Pairs for each row of the smaller table.
  std::optional<Recall> recall;
  std::size_t threads = 0;
  double peak_memory_mb = 0;  ///< Of the whole process, in units of 2²⁰ bytes.
  Seconds seconds;
  std::map<std::string, double> details;
};

}  // namespace shallowblocker
