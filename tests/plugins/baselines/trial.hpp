#pragma once

#include <set>
#include <string>
#include <vector>

#include "random_tables.hpp"
#include "shallowblocker/blocker.hpp"
#include "transcript.hpp"

namespace shallowblocker::testing {

/// A run's workspace, with the warnings that it gave.
class Trial {
 public:
  explicit Trial(WorkspaceSetup setup) {
    setup.log = log_to(listener_);
    workspace_ = make_workspace(std::move(setup));
  }

  Workspace* operator->() { return workspace_.get(); }
  Workspace& operator*() { return *workspace_; }

  /// The pairs as the framework would keep them.
  Pairs block(const PluginRef& blocker) {
    Pairs pairs = workspace_->plugin<Blocker>(blocker)->block(
        *workspace_, {.k = workspace_->k(), .settle = [this](const PluginRef& ref) {
                        settled_ = workspace_->state().setup.registry->check(Kind::blocker, ref);
                      }});
    merge_repeats(pairs, workspace_->deduplicating());
    return pairs;
  }
  Pairs block(const std::string& blocker) { return block(yaml(blocker)); }

  [[nodiscard]] const PluginRef& settled() const { return settled_; }
  double detail(const std::string& name) { return workspace_->state().setup.log->figures.at(name); }
  [[nodiscard]] const std::string& warnings() const { return listener_->warnings; }

 private:
  std::shared_ptr<Transcript> listener_ = std::make_shared<Transcript>();
  PluginRef settled_;
  std::unique_ptr<Workspace> workspace_;
};

/// One table or two, either the larger, with empty records and copies.
inline std::vector<Table> random_tables(Random& random, std::size_t rows) {
  const auto vocabulary = pick<std::size_t>(random, {6, 60, 600});
  const auto words = pick<std::size_t>(random, {2, 8, 30});
  std::vector tables = {Table::from_texts(random_texts(random, rows, vocabulary, words))};
  if (random.below(3) > 0) {
    tables.insert(tables.begin(), Table::from_texts(random_texts(random, 40, vocabulary + 3, words)));
  }
  return tables;
}

inline Table table_of(const std::vector<std::string>& texts) { return Table::from_texts(texts); }

}  // namespace shallowblocker::testing
