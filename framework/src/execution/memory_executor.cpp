#include "execution/memory_executor.hpp"

#include "execution/paths.hpp"

namespace shallowblocker {

void MemoryExecutor::draw(const PlanRequest& request) {
  store_ = {};
  store_ = PairStore(source_.draw(request));
}

void MemoryExecutor::compare(std::span<const Tokenization> /*tokenizations*/, const ComparePass& pass) {
  store_.all_pairs([&](PairBatch& batch) { pass(source_.workspace(), batch); });
}

Totals MemoryExecutor::each_record(std::size_t values, std::size_t totals, const RecordPass& pass) {
  const Workspace& workspace = source_.workspace();
  const std::size_t first_of_b = workspace.deduplicating() ? 0 : workspace.rows(Side::a);
  PairStore::RecordOutput output =
      store_.each_record({first_of_b, 0, first_of_b + workspace.rows(Side::b)}, values, totals, pass);
  for (Buffer<double>& by_record : output.values) {
    store_.values.push_back({std::move(by_record), {}, first_of_b});
  }
  return std::move(output.totals);
}

void MemoryExecutor::add(const Plan& joins) {
  const Pairs added = source_.join(joins);
  // A stage is the only one to know these views, so nothing else needs their tokens.
  for (const PlannedJoin& join : joins) {
    source_.workspace().forget(join.view.tokenization);
  }
  store_.absorb(added, std::nullopt);
  source_.pool_grew(store_.pairs);
}

void MemoryExecutor::insert(const Pairs& pairs) {
  store_.absorb(pairs, std::nullopt);
  source_.pool_grew(store_.pairs);
}

void MemoryExecutor::follow(const Candidates::Paths& paths, Feature sum) {
  const std::size_t rows = source_.workspace().rows(Side::a);
  store_.absorb(finish_paths(sum_paths(store_, {0, 0, rows}, rows, paths), paths.least_sum), sum);
  source_.pool_grew(store_.pairs);
}

}  // namespace shallowblocker
