#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "execution/statistics.hpp"

// What `compare` finds, and its forms as text.

namespace shallowblocker {

/// What a pipeline gives with a budget of `k`.
struct CurvePoint {
  double k = 0;
  std::size_t pairs = 0;
  std::size_t found = 0;  ///< True matches among the pairs.
};

/// One pipeline's turn on the tables.
struct Trial {
  enum class Status : std::uint8_t { ok, failed, timeout, not_built, skipped };

  std::string pipeline;  ///< As the user named it.
  Status status = Status::failed;
  std::string message;  ///< Why it is not ok, or why its curve is short.
  std::vector<std::string> warnings;
  bool supervised = false;  ///< It was given known matches.

  // Only if it is ok. A pipeline may read the tables in a way of its own.
  std::size_t rows_a = 0;
  std::size_t rows_b = 0;  ///< rows_a in deduplication.
  std::size_t true_matches = 0;
  std::size_t threads = 0;
  std::size_t pairs = 0;
  std::size_t found = 0;
  std::vector<CurvePoint> curve;  ///< By rising k.
  bool reran = false;             ///< The curve is from a run at each k, not from cutting one run by score.

  // Also of a run that was ended, up to its end.
  std::optional<double> seconds;
  std::optional<double> peak_memory_mb;

  [[nodiscard]] double k_effective(std::size_t pair_count) const;
  [[nodiscard]] Recall recall(std::size_t found_count) const { return {true_matches, found_count}; }
};

struct Comparison {
  std::vector<std::string> tables;    ///< Their names.
  std::vector<std::string> warnings;  ///< About the input.
  std::vector<Trial> trials;
};

const char* status_name(Trial::Status status);

/// `0.9875`, which is 1.0000 only if every match was found.
std::string recall_figure(const Recall& recall);

/// `failed: ...`, for a trial that is not ok.
std::string failure_text(const Trial& trial);

std::string comparison_table(const Comparison& comparison);
std::string comparison_csv(const Comparison& comparison);

}  // namespace shallowblocker
