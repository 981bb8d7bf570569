#include <charconv>
#include <cmath>
#include <shallowblocker/stage.hpp>

using namespace shallowblocker;

class CloseNumbers final : public Stage {
 public:
  static std::vector<Option> options() {
    return {Option::column("column", "A column of numbers, such as a year"),
            Option::number("within", "The most by which a pair's numbers may differ").range(0).by_default("0")};
  }

  explicit CloseNumbers(const Options& options) : column_(options["column"]), within_(options["within"].as_number()) {}

  void run(Candidates& candidates) const override {
    candidates.compare({}, [&](Workspace& part, PairBatch& batch) {
      const std::size_t in_a = part.column(Side::a, column_);
      const std::size_t in_b = part.column(Side::b, column_);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        const double a = number(part.table(Side::a).value(batch.pair(i).a, in_a));
        const double b = number(part.table(Side::b).value(batch.pair(i).b, in_b));
        if (std::abs(a - b) > within_) {
          batch.drop(i);
        }
      }
    });
  }

 private:
  // An empty cell gives NaN, so its pairs stay.
  static double number(std::string_view cell) {
    double value = NAN;
    std::from_chars(cell.data(), cell.data() + cell.size(), value);
    return value;
  }

  Value column_;
  double within_;
};

SHALLOWBLOCKER_PLUGIN(CloseNumbers, "close-numbers", "Drops the pairs whose numbers in a column are far apart");
