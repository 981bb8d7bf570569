#pragma once

#include <map>
#include <string>
#include <vector>

#include "execution/rewriting.hpp"
#include "index/snapshot.hpp"
#include "pipeline/pipeline.hpp"

namespace shallowblocker::saved {

inline constexpr std::int64_t default_top = 10;

/// The pipeline that searches an index, with its plugins made. One thread at a time.
class SearchPipeline {
 public:
  SearchPipeline(Pipeline pipeline, const Manifest& manifest);

  [[nodiscard]] const Pipeline& pipeline() const { return pipeline_; }
  [[nodiscard]] Registry& registry() const { return *pipeline_.registry; }
  [[nodiscard]] const RunFacts& facts() const { return facts_; }

  /// The joins that a pool is drawn by, and those that the stages declare they will add to it.
  struct Joins {
    Plan drawn;
    Plan all;
  };
  [[nodiscard]] const Joins& joins_for(const PlanRequest& request) const;
  /// Whether the result of a query is the same among others as alone.
  [[nodiscard]] bool takes_batches() const { return takes_batches_; }

  /// Writes the views, the tokenizers and the fingerprint that this pipeline needs.
  void describe(Learned& learned) const;
  /// Throws InputError if a plugin or a file is no longer what the index was made with.
  void require_unchanged(const Snapshot& index) const;

  /// Its number among those that the index has lists for.
  [[nodiscard]] std::size_t number_of(const View& view, const Snapshot& index) const;

  [[nodiscard]] Table rewritten(const Table& table) const { return shallowblocker::rewritten(table, rewriters_); }
  /// For tables that are rewritten. Its tokens have the weights that the index has learned.
  [[nodiscard]] WorkspaceSetup setup(std::vector<Table> tables, const Snapshot& index) const;

 private:
  [[nodiscard]] std::string fingerprint(std::span<const PluginRef> tokenizers) const;

  Pipeline pipeline_;
  Rewriters rewriters_;
  RunFacts facts_;
  bool takes_batches_;
  mutable std::map<double, Joins> joins_;  ///< By the request's k.
  /// Numbers in the index's lists, by the key of a view or of a tokenization.
  mutable std::map<std::string, std::size_t> numbers_;
};

}  // namespace shallowblocker::saved
