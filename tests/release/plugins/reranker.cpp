#include <shallowblocker/forecast.hpp>
#include <shallowblocker/parallel.hpp>
#include <shallowblocker/reranker.hpp>

using namespace shallowblocker;

// What it sees of the run goes into the statistics, where the test compares it with what the release showed.
class SameInitial final : public Reranker {
 public:
  static std::vector<Option> options() {
    return {Option::number("bonus", "Added for each column that starts alike; known matches set it").by_default("0.1")};
  }

  explicit SameInitial(const Options& options) : bonus_(options["bonus"].as_number()) {}

  [[nodiscard]] Labels labels() const override { return Labels::optional; }

  [[nodiscard]] Pairs rerank(Workspace& workspace, Pool& pool) const override {
    record_run(workspace);
    workspace.record("adjustable", pool.adjustable() ? 1 : 0);
    workspace.record("narrow_pool", static_cast<double>(pool.draw(workspace.k()).size()));
    Pairs pairs = pool.draw(3 * workspace.k());
    workspace.require_room(static_cast<double>(pairs.size()));

    const double bonus = workspace.matches().empty() ? bonus_ : learn(workspace, pairs);
    const Table& a = workspace.table(Side::a);
    const Table& b = workspace.table(Side::b);
    for (Pair& pair : pairs) {
      check_cancelled();
      for (const std::size_t column : a.text_columns()) {
        const bool alike = a.value(pair.a, column).substr(0, 1) == b.value(pair.b, column).substr(0, 1);
        pair.score += alike ? static_cast<float>(bonus) : 0;
      }
    }
    keep_best(pairs, workspace.budget());
    order_for_output(pairs);
    return pairs;
  }

 private:
  static void record_run(Workspace& workspace) {
    const Table& table = workspace.table(Side::a);
    std::size_t bytes = table.name().size() + table.columns().back().size();
    for (Row row = 0; row < table.rows(); ++row) {
      bytes += table.id(row).size() + table.text(row).size() + table.cell(row, table.columns().size() - 1).size();
    }
    workspace.record("bytes", static_cast<double>(bytes));
    workspace.record("own_table_rows", static_cast<double>(Table::from_texts(table.columns()).rows()));
    workspace.record("smaller_rows", static_cast<double>(workspace.smaller_rows()));
    workspace.record("k_is_set", workspace.k_is_set() ? 1 : 0);
    workspace.record("deduplicating", workspace.deduplicating() ? 1 : 0);
  }

  static double learn(Workspace& workspace, const Pairs& pairs) {
    const std::size_t known = workspace.matches().size();
    const std::size_t found = count_found(pairs, workspace.matches());
    const double recall = static_cast<double>(found) / static_cast<double>(known);
    const double target = workspace.recall_target().value_or(0.5);
    workspace.record("allowed_misses", static_cast<double>(allowed_misses(known, target, 0.9).value_or(known)));
    workspace.record("least_recall", share_interval(recall, known).low);
    announce_forecast(workspace, recall, static_cast<double>(workspace.budget()), 1.5);
    warn_if_unsupported(workspace, target, 0.9, found);
    workspace.warn("the bonus is learned");
    workspace.settle(Kind::reranker, Value::map({{"use", Value::text("released")}, {"bonus", Value::number(recall)}}));
    return recall;
  }

  double bonus_;
};

SHALLOWBLOCKER_PLUGIN(SameInitial, "released", "Favours pairs whose columns start with the same byte");
