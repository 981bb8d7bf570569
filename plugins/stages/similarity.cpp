#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "scoring/options.hpp"
#include "scoring/results.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {
namespace {

/// 0 for a cosine that any two records have, and missing if one has no vector.
Feature compare_vectors(Candidates& pool, float baseline) {
  const Feature feature = pool.feature("similarity.vectors");
  pool.compare({}, [&](Workspace& part, PairBatch& batch) {
    const RecordVectors& of_a = part.table(Side::a).vectors();
    const RecordVectors& of_b = part.table(Side::b).vectors();
    parallel_for(batch.size(), 4096, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const auto x = of_a.of(batch.pair(i).a);
        const auto y = of_b.of(batch.pair(i).b);
        const float cosine = RecordVectors::cosine(x, y);
        const bool lacks_one = cosine == 0 && RecordVectors::cosine(x, x) * RecordVectors::cosine(y, y) == 0;
        batch[feature][i] = lacks_one ? missing : std::max(cosine - baseline, 0.0F) / (1 - baseline);
      }
    });
  });
  return feature;
}

/// Divides a view's similarities by the highest, if that is above 1. Each query to an index has its own highest.
void bring_within_one(Candidates& pool, Feature view, float highest) {
  std::optional<RecordValue> own;
  if (pool.searching()) {
    const auto find_highest = [&](RecordPairs& record) {
      record.values[0] = 1;
      for (const std::size_t i : record.positions) {
        record.values[0] = std::max<double>(record.values[0], record.batch[view][i]);
      }
    };
    own = pool.each_record(1, 0, find_highest).values.front();
  }
  pool.each_pair([&](PairBatch& batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      batch[view][i] /= own ? static_cast<float>(batch.value(*own, Side::a, i)) : highest;
    }
  });
}

/// Gives each missing part the mean of the others.
void fill_missing(const Similarity& similarity, PairBatch& batch, std::size_t i) {
  double sum = 0;
  double weight = 0;
  for (std::size_t part = 0; part < similarity.weights.size(); ++part) {
    if (const float known = batch[similarity.parts[part]][i]; !is_missing(known)) {
      sum += similarity.weights[part] * known;
      weight += similarity.weights[part];
    }
  }
  for (const Feature part : similarity.parts) {
    if (is_missing(batch[part][i])) {
      batch[part][i] = weight > 0 ? static_cast<float>(sum / weight) : 0;
    }
  }
}

void give_scores(Candidates& pool, const Similarity& similarity, std::optional<Feature> alone) {
  pool.each_pair([&](PairBatch& batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      for (std::size_t part = 0; alone && part + 1 < similarity.parts.size() && batch[*alone][i] > 0; ++part) {
        batch[similarity.parts[part]][i] = batch[similarity.parts.back()][i];
      }
      double mean = similarity.of(batch, i);
      if (std::isnan(mean)) {
        fill_missing(similarity, batch, i);
        mean = similarity.of(batch, i);
      }
      batch.set_score(i, similarity.score_of(mean));
    }
  });
}

class SimilarityStage final : public Stage {
 public:
  static std::vector<Option> options() { return similarity_options(); }

  explicit SimilarityStage(Options options)
      : options_(std::move(options)),
        evidence_(options_["evidence"].is_null() ? "columns" : options_["evidence"].as_text()) {
    for (const Value& view : options_["views"].items()) {
      views_.push_back({view["tokenizer"], view["weighting"], view["measure"]});
      weights_.push_back(view["weight"].as_number());
    }
    if (const Value& rows = options_["first_view_from"]; rows.as_text() != "never") {
      first_view_from_ = rows.as_number();
    }
  }

  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    Declaration declared{
        .reads_if_written = {"vectors", "paired"}, .writes = {"similarity"}, .views = views_, .queries_apart = true};
    (options_["evidence"].is_null() ? declared.reads_if_written : declared.reads).push_back(evidence_);
    declared.views.resize(first_view_from_ == 0 ? 1 : views_.size());
    return declared;
  }

  void run(Candidates& pool) const override {
    const std::optional<Feature> evidence = pool.find_feature(evidence_);
    const bool only_first =
        first_view_from_ == 0 || (evidence && static_cast<double>(pool.facts().all_rows()) >= first_view_from_);
    if (only_first && pool.learning_for_index()) {
      // The index then need store nothing for the other views.
      pool.settle(Value(options_).set("use", Value::text("similarity")).set("first_view_from", Value::integer(0)));
    }
    Similarity similarity{.parts = compare_views(pool, only_first ? 1 : views_.size()),
                          .weights = weights_,
                          .views = views_.size(),
                          .evidence = pool.read<Evidence>(evidence_),
                          .temperature = options_["temperature"].as_number()};
    if (const std::optional<VectorWeight> vectors = pool.read<VectorWeight>("vectors")) {
      similarity.weights.push_back(std::accumulate(weights_.begin(), weights_.end(), 0.0) * vectors->share /
                                   (1 - vectors->share));
      similarity.parts.push_back(compare_vectors(pool, static_cast<float>(vectors->baseline)));
      similarity.has_vectors = true;
    }
    normalise(pool, similarity);

    const Evidence said = similarity.evidence.value_or(Evidence());
    if (evidence) {
      const double share = std::clamp(said.share, 0.0, 1.0);
      std::ranges::for_each(similarity.weights, [&](double& weight) { weight *= 1 - share; });
      similarity.parts.push_back(pool.take(*evidence, "similarity.evidence"));
      similarity.weights.push_back(share);
      similarity.has_evidence = true;
      similarity.evidence = said;
    }
    give_scores(pool, similarity, evidence ? said.alone : std::nullopt);
    pool.write("similarity", std::move(similarity));
  }

 private:
  /// One view at a time, so that the token sets of only one are ever added to what memory holds. The first view stands
  /// for those from `count` on.
  [[nodiscard]] std::vector<Feature> compare_views(Candidates& pool, std::size_t count) const {
    std::vector<Tokenization> needed;
    std::ranges::transform(std::span(views_).first(count), std::back_inserter(needed), &View::tokenization);
    std::vector<Tokenization> kept = needed;
    for (const PairedField& field :
         pool.read<std::vector<PairedField>>("paired").value_or(std::vector<PairedField>())) {
      kept.insert(kept.end(), pool.is_read("paired") ? 1 : 0, field.values);
    }
    pool.compare({}, [&](Workspace& part, PairBatch& /*batch*/) { part.release(kept); });
    const bool keeps_first = pool.is_read("words");  // By `probability`, which counts the same words.
    std::vector<Feature> similarities;
    for (std::size_t i = 0; i < count; ++i) {
      similarities.push_back(pool.feature(fmt::format("similarity.view{}", i + 1)));
      pool.compare(std::span(needed).subspan(i, 1), [&](Workspace& part, PairBatch& batch) {
        view_similarities(part, views_[i], batch.pairs(), batch[similarities[i]]);
        if (i > 0 || !keeps_first) {
          part.forget(needed[i]);
        }
      });
    }
    similarities.resize(views_.size(), similarities.front());
    return similarities;
  }

  /// Makes the weights sum to 1, and brings the parts between 0 and 1.
  static void normalise(Candidates& pool, Similarity& similarity) {
    const double total = std::accumulate(similarity.weights.begin(), similarity.weights.end(), 0.0);
    std::ranges::for_each(similarity.weights, [&](double& weight) { weight /= total; });
    const std::vector<Feature>& parts = similarity.parts;
    const std::vector<float> highest = pool.highest(parts);
    for (std::size_t part = 0; part < parts.size(); ++part) {
      if (highest[part] > 1 && (part == 0 || parts[part].number != parts[0].number)) {
        bring_within_one(pool, parts[part], highest[part]);
      }
    }
  }

  Options options_;
  std::string evidence_;
  std::vector<View> views_;
  std::vector<double> weights_;
  double first_view_from_ = std::numeric_limits<double>::infinity();
};

}  // namespace
}  // namespace shallowblocker::scoring

SHALLOWBLOCKER_PLUGIN(
    shallowblocker::scoring::SimilarityStage, "similarity",
    "Gives each pair the weighted mean of its similarity in some views, in any vectors and by any earlier evidence");
