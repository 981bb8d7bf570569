// A stage for training: it writes what the stage `probability` told its networks. The file has a line with the inputs'
// names, and then for each pair its rows, its score and those inputs, all as floats.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <fstream>

#include "shallowblocker/stage.hpp"

namespace {

using namespace shallowblocker;

class WriteInputs final : public Stage {
 public:
  static std::vector<Option> options() {
    return {Option::text("file", "Where to write"),
            Option::integer("one_in", "Of the pairs that the screen rejects, write one in so many").range(1)};
  }

  explicit WriteInputs(const Options& options)
      : path_(options["file"].as_text()), one_in_(options["one_in"].as_integer()) {}

  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads = {"inputs"}, .one_machine = true};
  }

  void run(Candidates& pool) const override {
    const auto names = pool.require<std::vector<std::string>>("inputs");
    std::vector<Feature> features;
    features.reserve(names.size());
    for (const std::string& name : names) {
      features.push_back(pool.feature("inputs." + name));
    }
    std::ignore = pool.study([&](Workspace& /*tables*/, const PairBatch& batch) {
      std::ofstream file(path_, std::ios::binary);
      file << fmt::format("{}\n", fmt::join(names, " "));
      std::vector<float> row;
      for (std::size_t i = 0; i < batch.size(); ++i) {
        if (!is_missing(batch[features.back()][i]) || i % one_in_ == 0) {
          const Pair& pair = batch.pair(i);
          row = {static_cast<float>(pair.a), static_cast<float>(pair.b), pair.score};
          std::ranges::for_each(features, [&](Feature feature) { row.push_back(batch[feature][i]); });
          file.write(reinterpret_cast<const char*>(row.data()),
                     static_cast<std::streamsize>(row.size() * sizeof(float)));
        }
      }
      if (!file.flush()) {
        throw InputError({path_}, "cannot be written");
      }
      return Value();
    });
    pool.keep_best(0);
  }

 private:
  std::string path_;
  std::size_t one_in_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(WriteInputs, "write-inputs", "Writes the inputs of the probability's networks to a file");
