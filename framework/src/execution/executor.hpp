#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "shallowblocker/optimizer.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker {

using PairPass = std::function<void(PairBatch&)>;
using ComparePass = std::function<void(Workspace&, PairBatch&)>;
using RecordPass = std::function<void(RecordPairs&)>;
using SumPass = std::function<void(const PairBatch&, std::span<std::int64_t>)>;
using StudyPass = std::function<Value(Workspace&, const PairBatch&)>;
using ClusterPass = std::function<Clusters(Workspace&, const PairBatch&)>;
using Totals = std::vector<std::int64_t>;

/// How the totals of two batches become one. Both start at 0.
enum class Merge : std::uint8_t { add, highest };

/// What the pairs carry.
struct Shape {
  std::vector<bool> features;  ///< By number, whether it is in use.
  std::size_t values = 0;
};

/// Holds the candidate pairs and runs passes over them: on this machine's threads, or as one task of many.
class Executor {
 public:
  Executor() = default;
  Executor(const Executor&) = delete;
  Executor& operator=(const Executor&) = delete;
  virtual ~Executor() = default;

  /// Takes new pairs, which carry nothing, from the optimizer, plan or blocker.
  virtual void draw(const PlanRequest& request) = 0;

  [[nodiscard]] virtual std::size_t size() = 0;

  /// Adds or frees features, and frees record values.
  virtual void reshape(const Shape& shape) = 0;
  virtual void each_pair(const PairPass& pass) = 0;
  virtual void compare(std::span<const Tokenization> tokenizations, const ComparePass& pass) = 0;
  /// Appends that many record values.
  virtual Totals each_record(std::size_t values, std::size_t totals, const RecordPass& pass) = 0;
  virtual Totals sum(std::size_t totals, Merge merge, const SumPass& pass) = 0;
  virtual Value study(const StudyPass& pass) = 0;
  virtual Clusters cluster(float least, const ClusterPass& pass) = 0;
  /// These three come only while there are no record values.
  virtual void add(const Plan& joins) = 0;
  virtual void insert(const Pairs& pairs) = 0;
  virtual void follow(const Candidates::Paths& paths, Feature sum) = 0;

  /// The stage with this number among the steps has made its last pass.
  virtual void step_ended(std::size_t /*step*/) {}
};

}  // namespace shallowblocker
