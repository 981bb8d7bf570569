// DeepBlocker: Thirumuruganathan et al., "Deep Learning for Blocking in Entity Matching: A Design Space Exploration".

#include <algorithm>
#include <cmath>

#include "neighbours.hpp"
#include "networks.hpp"
#include "shallowblocker/parallel.hpp"
#include "words.hpp"

namespace {

using namespace shallowblocker;
using namespace shallowblocker::learned;

/// Smooth inverse frequency (Arora, Liang and Ma): the mean of a text's word vectors, in which frequent words count
/// less, without the direction that all records share.
class SifAverage {
 public:
  SifAverage(const Corpus& corpus, Vectors words) : words_(std::move(words)), shared_(words_.width()) {
    constexpr double smoothing = 1e-3;
    for (std::size_t word = 0; word < words_.rows(); ++word) {
      const double share = static_cast<double>(corpus.counts[word]) / static_cast<double>(corpus.words.size());
      scale(words_[word], static_cast<float>(smoothing / (smoothing + share)));
    }
    Vectors means = embed_all(corpus);
    shared_ = first_component(means);
    double squares = 0;
    for (std::size_t record = 0; record < means.rows(); ++record) {
      remove_shared(means[record]);
      squares += dot(means[record], means[record]);
    }
    // One factor for all leaves cosines as they are, and lets one learning rate suit any word vectors.
    factor_ = squares > 0 ? static_cast<float>(std::sqrt(static_cast<double>(means.rows()) / squares)) : 1;
  }

  /// `out` is zero.
  void embed(std::span<const Word> text, std::span<float> out) const {
    for (const Word word : text) {
      add_scaled(out, words_[word], factor_ / static_cast<float>(text.size()));
    }
    remove_shared(out);
  }

  [[nodiscard]] Vectors embed_all(const Corpus& corpus) const {
    Vectors records(corpus.records(), words_.width());
    parallel_for(records.rows(), 1024, [&](const Chunk& chunk) {
      for (std::size_t record = chunk.begin; record < chunk.end; ++record) {
        embed(corpus.words_of(record), records[record]);
      }
    });
    return records;
  }

 private:
  void remove_shared(std::span<float> vector) const { add_scaled(vector, shared_, -dot(vector, shared_)); }

  /// The first singular vector, by power iteration.
  static std::vector<float> first_component(const Vectors& rows) {
    Random random(0);
    std::vector<float> direction(rows.width());
    std::ranges::generate(direction, [&] { return static_cast<float>(random.uniform() - 0.5); });
    for (int round = 0; round < 20; ++round) {
      check_cancelled();
      std::vector<float> next(rows.width());
      for (std::size_t row = 0; row < rows.rows(); ++row) {
        add_scaled(next, rows[row], dot(rows[row], direction));
      }
      const float length = std::sqrt(dot(next, next));
      scale(next, length > 0 ? 1 / length : 0);
      direction = std::move(next);
    }
    return direction;
  }

  Vectors words_;
  std::vector<float> shared_;
  float factor_ = 1;
};

/// A text without up to 40% of its words.
std::vector<Word> drop_words(std::span<const Word> text, Random& random) {
  std::vector<Word> kept(text.begin(), text.end());
  for (std::size_t left = random.below(text.size() * 2 / 5 + 1); left > 0; --left) {
    kept[random.below(kept.size())] = kept.back();
    kept.pop_back();
  }
  return kept;
}

class DeepBlocker final : public Blocker {
 public:
  static std::vector<Option> options() {
    std::vector<Option> all = {
        neighbours_option(),
        Option::choice("model", {"auto", "autoencoder", "hybrid"},
                       "The network; auto is autoencoder, or under sup whichever needs fewer pairs")
            .by_default("auto"),
        Option::integer("epochs", "Passes over the records for each network").range(1, 1e6).by_default("50"),
        Option::integer("max_steps", "The most batches of 256 for each network").range(1).by_default("2000"),
    };
    add_word_options(all);
    return all;
  }

  explicit DeepBlocker(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& request) const override {
    const bool hybrid = model() == "hybrid";
    return search(workspace, train(workspace, hybrid), hybrid)->block(neighbours_wanted(options_, request));
  }

  [[nodiscard]] std::vector<std::unique_ptr<Tuning>> prepare(Workspace& workspace) const override {
    const std::vector<Vectors> codes = train(workspace, model() != "autoencoder");
    std::vector<std::unique_ptr<Tuning>> tunings;
    for (const bool hybrid : {false, true}) {
      if (model() == "auto" || hybrid == (model() == "hybrid")) {
        tunings.push_back(search(workspace, codes, hybrid));
      }
    }
    return tunings;
  }

 private:
  [[nodiscard]] const std::string& model() const { return options_["model"].as_text(); }

  /// As train_codes(), or nothing if there is nothing to learn from.
  [[nodiscard]] std::vector<Vectors> train(Workspace& workspace, bool hybrid) const {
    const Corpus corpus = read_corpus(
        workspace, 1, [&](Side side, Row row, std::size_t) { return std::string(workspace.table(side).text(row)); });
    if (corpus.words.empty()) {
      return {};
    }
    const SifAverage average(corpus, word_vectors(workspace, corpus, options_));
    std::vector<std::size_t> usable;
    for (std::size_t record = 0; record < corpus.records(); ++record) {
      if (!corpus.words_of(record).empty()) {
        usable.push_back(record);
      }
    }
    const Perturb perturb = [&](std::size_t record, Random& random, std::span<float> out) {
      average.embed(drop_words(corpus.words_of(record), random), out);
    };
    return train_codes(workspace, average.embed_all(corpus), usable, hybrid ? perturb : nullptr, Schedule(options_));
  }

  static std::unique_ptr<Tuning> search(Workspace& workspace, const std::vector<Vectors>& codes, bool hybrid) {
    std::vector<Vectors> signatures;
    if (!codes.empty()) {
      signatures.push_back(codes[hybrid ? 1 : 0]);
    }
    return nearest_neighbours(workspace, std::move(signatures),
                              Value::map({{"model", Value::text(hybrid ? "hybrid" : "autoencoder")}}));
  }

  Options options_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(DeepBlocker, "deepblocker",
                      "Nearest neighbours among codes that a network learns from the records");
