#include "words.hpp"

#include <fasttext/fasttext.h>
#include <fasttext/loss.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <fstream>
#include <unordered_map>

#include "shallowblocker/encoder.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/text.hpp"

namespace shallowblocker::learned {
namespace {

void append_utf8(char32_t character, std::string& out) {
  const unsigned trailing = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
  constexpr std::array<unsigned, 4> lead = {0, 0xC0, 0xE0, 0xF0};
  out += static_cast<char>(lead[trailing] | (character >> (6 * trailing)));
  for (unsigned left = trailing; left-- > 0;) {
    out += static_cast<char>(0x80U | ((character >> (6 * left)) & 0x3FU));
  }
}

/// fastText's own reader runs on without end in a file that is cut short, so this one reads a stream that throws.
class ModelFile final : public fasttext::FastText {
 public:
  explicit ModelFile(const Value& path) {
    const auto refusal = [&](const std::string& cause) {
      return InputError(path.location(), "cannot read the fastText model " + path.as_text() + ": " + cause);
    };
    std::ifstream file(path.as_text(), std::ios::binary);
    if (!file) {
      throw refusal(std::strerror(errno));
    }
    if (!checkModel(file) || !file) {
      throw refusal("expected fastText's binary format, a .bin file; unpack a .gz or .zip, and do not use the .vec");
    }
    file.exceptions(std::ios::failbit | std::ios::badbit);
    try {
      loadModel(file);
    } catch (const std::ios::failure&) {
      throw refusal("the file is cut short");
    } catch (const std::logic_error& error) {
      throw refusal(error.what());
    }
    const std::int64_t rows_needed = std::int64_t{dict_->nwords()} + (dict_->isPruned() ? 0 : args_->bucket);
    if (args_->dim < 1 || input_->size(1) != args_->dim || input_->size(0) < rows_needed ||
        (args_->maxn > 0 && args_->bucket < 1)) {
      throw refusal("its parts do not fit together");
    }
  }
};

Vectors look_up(Workspace& workspace, const Corpus& corpus, const Value& path) {
  const ModelFile model(path);
  Vectors vectors(corpus.vocabulary.size(), model.getDimension());
  parallel_for(vectors.rows(), 1024, [&](const Chunk& chunk) {
    fasttext::Vector vector(model.getDimension());
    for (std::size_t word = chunk.begin; word < chunk.end; ++word) {
      model.getWordVector(vector, corpus.vocabulary[word]);
      std::copy_n(vector.data(), vector.size(), vectors[word].begin());
      if (!std::isfinite(dot(vectors[word], vectors[word]))) {
        throw InputError(path.location(), "the fastText model " + path.as_text() + " gives '" +
                                              corpus.vocabulary[word] + "' a vector that is not finite");
      }
    }
  });
  workspace.note(fmt::format("Word vectors: {} dimensions, from {}", vectors.width(), path.as_text()));
  return vectors;
}

/// The same matrix with loops that vectorise, which Debian's build of fastText lacks.
class Weights final : public fasttext::DenseMatrix {
 public:
  using DenseMatrix::DenseMatrix;

  [[nodiscard]] std::span<float> row(std::int64_t i) { return {data() + i * cols(), width()}; }
  [[nodiscard]] std::span<const float> row(std::int64_t i) const { return {data() + i * cols(), width()}; }

  [[nodiscard]] float dotRow(const fasttext::Vector& x, std::int64_t i) const override {
    return dot(row(i), {x.data(), width()});
  }
  void addVectorToRow(const fasttext::Vector& x, std::int64_t i, float factor) override {
    add_scaled(row(i), {x.data(), width()}, factor);
  }
  void addRowToVector(fasttext::Vector& x, std::int32_t i) const override { addRowToVector(x, i, 1); }
  void addRowToVector(fasttext::Vector& x, std::int32_t i, float factor) const override {
    add_scaled({x.data(), width()}, row(i), factor);
  }

 private:
  [[nodiscard]] std::size_t width() const { return cols(); }
};

/// fastText's skip-gram model at its default settings, with a record for a line. FastText::train would want a file,
/// and its threads race by design; this loop over the same parts is repeatable and can be stopped.
class SkipGram {
 public:
  SkipGram(const Corpus& corpus, int width, std::uint64_t seed) : corpus_(corpus), random_(seed, 1) {
    args_->dim = width;
    args_->bucket = static_cast<int>(std::min<std::size_t>(16 * corpus.vocabulary.size(), 200'000));
    const fasttext::Dictionary dictionary(args_);
    for (const std::string& word : corpus.vocabulary) {
      // The empty dictionary knows no word, so these are its character n-grams alone.
      parts_.push_back(dictionary.getSubwords(word));
    }
    input_ = std::make_shared<Weights>(args_->bucket, width);
    for (int i = 0; i < args_->bucket; ++i) {
      std::ranges::generate(input_->row(i), [&] { return static_cast<float>((2 * random_.uniform() - 1) / width); });
    }
  }

  void train(Workspace& workspace, std::size_t epochs) {
    // Negative sampling looks for a word other than the target until it finds one.
    if (corpus_.vocabulary.size() < 2 || epochs == 0) {
      return;
    }
    const auto words = static_cast<std::int32_t>(corpus_.vocabulary.size());
    std::shared_ptr<fasttext::Matrix> output = std::make_shared<Weights>(words, args_->dim);
    const std::vector<std::int64_t> counts(corpus_.counts.begin(), corpus_.counts.end());
    fasttext::Model model(input_, output, std::make_shared<fasttext::NegativeSamplingLoss>(output, args_->neg, counts),
                          false);
    fasttext::Model::State state(args_->dim, words, static_cast<std::int32_t>(random_.below(1U << 30U)));

    const std::size_t steps = epochs * corpus_.records();
    Progress progress = workspace.progress("Training word vectors", steps);
    for (std::size_t step = 0; step < steps; ++step) {
      const auto rate = static_cast<float>(args_->lr * (1 - static_cast<double>(step) / static_cast<double>(steps)));
      const std::vector<std::int32_t> line = thinned(step % corpus_.records());
      const auto length = static_cast<std::int32_t>(line.size());
      for (std::int32_t centre = 0; centre < length; ++centre) {
        check_cancelled();
        const auto reach = static_cast<std::int32_t>(1 + random_.below(args_->ws));
        for (std::int32_t i = std::max(0, centre - reach); i < std::min(length, centre + reach + 1); ++i) {
          if (i != centre) {
            model.update(parts_[line[centre]], line, i, rate, state);
          }
        }
      }
      progress.advance(1);
    }
  }

  [[nodiscard]] Vectors vectors() const {
    Vectors vectors(parts_.size(), args_->dim);
    for (std::size_t word = 0; word < parts_.size(); ++word) {
      for (const std::int32_t part : parts_[word]) {
        add_scaled(vectors[word], input_->row(part), 1 / static_cast<float>(parts_[word].size()));
      }
    }
    return vectors;
  }

 private:
  /// A record with most occurrences of frequent words dropped.
  std::vector<std::int32_t> thinned(std::size_t record) {
    std::vector<std::int32_t> line;
    for (const Word word : corpus_.words_of(record)) {
      const double rarity =
          args_->t * static_cast<double>(corpus_.words.size()) / static_cast<double>(corpus_.counts[word]);
      if (random_.uniform() < std::sqrt(rarity) + rarity) {
        line.push_back(static_cast<std::int32_t>(word));
      }
    }
    return line;
  }

  const Corpus& corpus_;
  Random random_;
  std::shared_ptr<fasttext::Args> args_ = std::make_shared<fasttext::Args>();
  std::vector<std::vector<std::int32_t>> parts_;  ///< For each word, the rows of input_ whose mean is its vector.
  std::shared_ptr<Weights> input_;
};

/// Vectors trained on little text all point nearly the same way, and a rare word's is far shorter than the others.
void centre_and_normalise(Vectors& vectors) {
  const auto normalise = [&] {
    for (std::size_t word = 0; word < vectors.rows(); ++word) {
      const float length = std::sqrt(dot(vectors[word], vectors[word]));
      scale(vectors[word], length > 0 ? 1 / length : 0);
    }
  };
  normalise();
  if (vectors.rows() < 2) {
    return;
  }
  std::vector<float> mean(vectors.width());
  for (std::size_t word = 0; word < vectors.rows(); ++word) {
    add_scaled(mean, vectors[word], 1 / static_cast<float>(vectors.rows()));
  }
  for (std::size_t word = 0; word < vectors.rows(); ++word) {
    add_scaled(vectors[word], mean, -1);
  }
  normalise();
}

Vectors take_from_model(Workspace& workspace, const Corpus& corpus, const Value& model) {
  const PluginRef encoder = Value::map({{"use", Value::text("sentence-transformers")},
                                        {"model", model},
                                        {"unit", Value::text("word")},
                                        {"cache", Value::boolean(false)}});
  const std::vector<std::string_view> words(corpus.vocabulary.begin(), corpus.vocabulary.end());
  Progress progress = workspace.progress("Reading word vectors", words.size());
  const std::vector<float> values = workspace.plugin<Encoder>(encoder)->encode(words, progress);
  Vectors vectors(words.size(), values.size() / words.size());
  std::ranges::copy(values, vectors[0].data());
  centre_and_normalise(vectors);
  workspace.note(fmt::format("Word vectors: {} dimensions, from {}", vectors.width(), model.as_text()));
  return vectors;
}

}  // namespace

Corpus read_corpus(const Workspace& workspace, std::size_t fields,
                   const std::function<std::string(Side, Row, std::size_t)>& text) {
  Corpus corpus;
  corpus.fields = fields;
  std::unordered_map<std::string, Word> numbers;
  std::string word;
  const auto end_word = [&] {
    if (word.empty()) {
      return;
    }
    const auto [entry, is_new] = numbers.try_emplace(word, static_cast<Word>(numbers.size()));
    if (is_new) {
      corpus.vocabulary.push_back(word);
      corpus.counts.push_back(0);
    }
    ++corpus.counts[entry->second];
    corpus.words.push_back(entry->second);
    word.clear();
  };

  std::u32string characters;
  const auto add_table = [&](Side side) {
    for (Row row = 0; row < workspace.rows(side); ++row) {
      check_cancelled();
      for (std::size_t field = 0; field < fields; ++field) {
        // Published models keep accents.
        normalize(text(side, row, field), {.fold_case = true, .strip_accents = false}, characters);
        for (const char32_t character : characters) {
          const CharacterClass type = classify(character);
          if (type != CharacterClass::letter) {
            end_word();
          }
          if (type == CharacterClass::letter || type == CharacterClass::unspaced) {
            append_utf8(character, word);
          }
          if (type == CharacterClass::unspaced) {
            end_word();
          }
        }
        end_word();
        corpus.starts.push_back(corpus.words.size());
      }
    }
  };
  add_table(Side::a);
  if (!workspace.deduplicating()) {
    add_table(Side::b);
  }
  return corpus;
}

void add_word_options(std::vector<Option>& options) {
  options.push_back(
      Option::path("vectors", "A fastText model, such as wiki.en.bin; without one, words are learned from the input")
          .optional());
  options.push_back(
      Option::text("word_model",
                   "In place of `vectors`, a sentence-transformers model whose word pieces' vectors to use")
          .optional());
  options.push_back(Option::integer("word_dimensions", "Size of the word vectors learned from the input")
                        .range(2, 1000)
                        .by_default("300"));
  options.push_back(
      Option::integer("word_epochs",
                      "Passes over the input to learn word vectors; 0 goes by spelling alone, and auto is 5 or fewer")
          .range(0, 1000)
          .or_word("auto")
          .by_default("auto"));
}

Vectors word_vectors(Workspace& workspace, const Corpus& corpus, const Options& options) {
  if (!options["vectors"].is_null()) {
    return look_up(workspace, corpus, options["vectors"]);
  }
  if (!options["word_model"].is_null()) {
    return take_from_model(workspace, corpus, options["word_model"]);
  }
  const auto width = static_cast<int>(options["word_dimensions"].as_integer());
  workspace.note(
      fmt::format("Word vectors: {} dimensions, {} the input, since neither 'vectors' nor 'word_model' names a model",
                  width, options["word_epochs"].as_text() == "0" ? "from the spelling of" : "trained on"));
  SkipGram model(corpus, width, workspace.seed());
  const Value& epochs = options["word_epochs"];
  constexpr std::size_t words_to_read = 1'000'000;
  model.train(workspace, epochs.as_text() == "auto" ? std::clamp<std::size_t>(words_to_read / corpus.words.size(), 1, 5)
                                                    : epochs.as_integer());
  Vectors vectors = model.vectors();
  centre_and_normalise(vectors);
  return vectors;
}

}  // namespace shallowblocker::learned
