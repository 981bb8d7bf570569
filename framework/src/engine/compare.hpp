#pragma once

#include <atomic>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/job.hpp"

namespace shallowblocker::engine {

/// Several pipelines on the same tables.
struct ComparisonJob {
  /// What every pipeline gets, but for `matches`, which only those that learn get. It needs tables and a truth. Its
  /// pipeline, own plugins and outputs play no part.
  Job shared;
  std::vector<std::string> pipelines;  ///< Shipped ones or files. None: all shipped ones that apply.
  std::vector<Setting> learning;       ///< For only the pipelines that learn.
  std::vector<Setting> options;        ///< See comparison_key().
  bool curve = false;                  ///< Adds each pipeline's recall at other budgets to the JSON.
  std::optional<std::string> output;   ///< A file for the results.
  std::optional<std::string> report;
  /// Each pipeline runs in a new process of this program, which must hand its arguments to serve_comparison().
  std::string program = "/proc/self/exe";
};

/// Returns the results as JSON. A pipeline that fails gets a row that says so.
std::string compare(const ComparisonJob& job, Listener& listener, const std::atomic<bool>* cancel = nullptr);

/// If compare() started this process, runs its pipeline and returns true. Call it before any thread starts.
bool serve_comparison(std::span<char* const> arguments);

}  // namespace shallowblocker::engine
