#pragma once

#include <memory>
#include <string>
#include <vector>

#include "index/snapshot.hpp"
#include "run/pipeline.hpp"
#include "run/rewriting.hpp"
#include "run/workspace_state.hpp"
#include "stages/chain.hpp"

namespace shallowblocker::saved {

inline constexpr std::int64_t default_top = 10;

/// The pipeline that searches an index, with its plugins made. One thread at a time.
class Loaded {
 public:
  /// `records` are those that the index has learned from. Tries the stages on one made-up pair, to see which joins and
  /// tokens they ask for.
  Loaded(Pipeline pipeline, const Manifest& manifest);

  [[nodiscard]] const Pipeline& pipeline() const { return pipeline_; }
  [[nodiscard]] Registry& registry() const { return *pipeline_.registry; }
  /// The plan's, and those that stages add.
  [[nodiscard]] const std::vector<AddedJoin>& joins() const { return joins_; }
  /// Whether the result of a query is the same among others as alone.
  [[nodiscard]] bool takes_batches() const { return takes_batches_; }

  /// Writes the views, the tokenizers and the fingerprint that this pipeline needs.
  void describe(Learned& learned) const;
  /// Throws InputError if a plugin or a file is no longer what the index was made with.
  void require_unchanged(const Snapshot& index) const;

  /// The extension of this name of the view's join, or null.
  [[nodiscard]] const void* offer(const View& view, std::string_view name) const;
  /// Its number among those that the index has lists for.
  [[nodiscard]] std::size_t number_of(const View& view, const Snapshot& index) const;
  [[nodiscard]] Table rewritten(const Table& table) const { return shallowblocker::rewritten(table, rewriters_); }
  /// For tables that are rewritten. Its tokens have the weights that the index has learned.
  [[nodiscard]] WorkspaceSetup setup(std::vector<Table> tables, const Snapshot& index) const;

  /// Gives the pairs of some joins, sorted by (a, b), each once.
  using Joiner = std::function<Pairs(std::span<const AddedJoin>)>;
  /// The pairs that the stages leave, sorted by (a, b).
  [[nodiscard]] Pairs run_stages(Workspace& workspace, const Joiner& join) const;

 private:
  [[nodiscard]] WorkspaceSetup plain_setup(std::vector<Table> tables) const;
  [[nodiscard]] std::string fingerprint(std::span<const PluginRef> tokenizers) const;
  void note_tokenizer(const PluginRef& tokenizer);

  Pipeline pipeline_;
  Rewriters rewriters_;
  std::vector<std::shared_ptr<const Stage>> stages_;
  RunFacts facts_;
  std::vector<AddedJoin> joins_;
  std::vector<PluginRef> tokenizers_;
  bool takes_batches_ = true;
  /// Numbers in the index's lists, by the text of a view or of a tokenizer.
  mutable std::map<std::string, std::size_t> numbers_;
};

}  // namespace shallowblocker::saved
