#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/job.hpp"

namespace shallowblocker::engine {

/// Asks about one pair after another, each chosen from the answers so far. The pipeline runs once, at the start.
class Review {
 public:
  struct Question {
    Pair pair;  ///< Rows of the last of inputs() if that is a stack, and else of the first and the last.
    std::array<std::string, 2> ids;
    std::array<std::string, 2> tables;  ///< Empty unless there is a stack.

    /// Some columns that are compared with each other.
    struct Line {
      std::array<std::string, 2> columns;  ///< Their names in each table. One side may have none.
      std::array<MarkedText, 2> values;    ///< With the words marked that the other record lacks.
    };
    std::vector<Line> lines;
  };

  struct Reply {
    Pair pair;
    std::optional<bool> is_match;  ///< Unset: the reviewer is unsure.
  };

  /// It goes on from the job's answers, and from those in the CSV file `saved_to`, which gets each new one and need not
  /// exist yet. It writes no other file.
  Review(Job job, const std::optional<std::string>& saved_to, Listener& listener,
         const std::atomic<bool>* cancel = nullptr);
  Review(const Review&) = delete;
  Review& operator=(const Review&) = delete;
  ~Review();

  /// The same until tell() or undo() is called. Null if nothing is left to ask.
  [[nodiscard]] const Question* question() const;
  /// Answers it.
  void tell(std::optional<bool> is_match);
  /// Takes back the last reply, whose question is then asked again. Returns false if there is none.
  bool undo();

  /// Those that it started with, and then those that it was told.
  [[nodiscard]] const std::vector<Reply>& replies() const;
  /// About how many pairs are neither answered nor sure.
  [[nodiscard]] std::size_t in_doubt() const;
  /// Only its `inputs` are set.
  [[nodiscard]] const Result& inputs() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace shallowblocker::engine
