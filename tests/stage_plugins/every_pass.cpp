#include <array>

#include "shallowblocker/stage.hpp"

namespace {

using namespace shallowblocker;

/// Uses each kind of pass, in an order that `mutual` does not, so that every result reaches the scores.
class EveryPass final : public Stage {
 public:
  void run(Candidates& candidates) const override {
    const auto degrees = candidates.each_record(1, 1, [](RecordPairs& record) {
      record.values[0] = static_cast<double>(record.positions.size());
      record.totals[0] += record.partner(record.positions.back());
    });
    const RecordValue degree = degrees.values[0];
    const Feature in_name = candidates.feature("in_name");
    const View view{Value::map({{"use", Value::text("qgram")}, {"columns", Value::text("name")}}), Value::text("tfidf"),
                    Value::text("dice")};
    candidates.compare(std::array{view.tokenization}, [&](Workspace& part, PairBatch& batch) {
      view_similarities(part, view, batch.pairs(), batch[in_name]);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        if (is_missing(batch[in_name][i]) || batch.value(degree, Side::b, i) == 3) {
          batch.drop(i);
        }
      }
    });
    const Value learned = candidates.study([&](Workspace& sample, const PairBatch& batch) {
      double sum = 0;
      for (std::size_t i = 0; i < batch.size(); ++i) {
        sum += batch[in_name][i] * static_cast<double>(sample.table(Side::b).text(batch.pair(i).b).size());
      }
      return Value::number(sum);
    });
    const double shift = 1 / (learned.as_number() + static_cast<double>(degrees.totals[0] % 1000));
    candidates.each_pair([&](PairBatch& batch) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        batch.set_score(i, static_cast<float>(batch[in_name][i] / batch.value(degree, Side::a, i) - 100 * shift));
      }
    });
    candidates.keep_best(candidates.size() / 2);
    candidates.warn("every pass has run");
  }
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(EveryPass, "every-pass", "Uses each kind of pass");
