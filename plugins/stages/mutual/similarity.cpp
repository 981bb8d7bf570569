#include "similarity.hpp"

#include <algorithm>
#include <numeric>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::mutual {
namespace {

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

}  // namespace

Similarity::Similarity(Candidates& pool, std::vector<Feature> views, std::vector<double> weights,
                       const std::string& evidence, double temperature)
    : features_(std::move(views)), weights_(std::move(weights)), views_(features_.size()), temperature_(temperature) {
  const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  std::ranges::for_each(weights_, [&](double& weight) { weight /= total; });
  const std::vector<float> highest = pool.highest(features_);
  for (std::size_t view = 0; view < highest.size(); ++view) {
    if (highest[view] > 1 && (view == 0 || features_[view].number != features_[0].number)) {
      bring_within_one(pool, features_[view], highest[view]);
    }
  }

  std::optional<Feature> alone;
  if (const std::optional<Feature> given = evidence.empty() ? std::nullopt : pool.find_feature(evidence)) {
    const double share = std::clamp(pool.figure(evidence + ".share").value_or(0.5), 0.0, 1.0);
    std::ranges::for_each(weights_, [&](double& weight) { weight *= 1 - share; });
    features_.push_back(*given);
    weights_.push_back(share);
    likely_from_ = pool.figure(evidence + ".likely_from").value_or(0);
    alone = pool.find_feature(evidence + ".alone");
  }

  pool.each_pair([&](PairBatch& batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      for (std::size_t view = 0; alone && view < views_ && batch[*alone][i] > 0; ++view) {
        batch[features_[view]][i] = batch[features_.back()][i];
      }
      double mean = of(batch, i);
      if (std::isnan(mean)) {
        fill_missing(batch, i);
        mean = of(batch, i);
      }
      batch.set_score(i, score_of(mean));
    }
  });
  if (alone) {
    pool.forget(*alone);
  }
}

// The least temperature allowed keeps this within the range of a float.
float Similarity::score_of(double similarity) const {
  return static_cast<float>(portable_exp((std::clamp(similarity, -2.0, 2.0) - 1) / temperature_));
}

void Similarity::fill_missing(PairBatch& batch, std::size_t i) const {
  double sum = 0;
  double weight = 0;
  for (std::size_t part = 0; part < weights_.size(); ++part) {
    if (const float known = batch[features_[part]][i]; !is_missing(known)) {
      sum += weights_[part] * known;
      weight += weights_[part];
    }
  }
  for (const Feature part : features_) {
    if (is_missing(batch[part][i])) {
      batch[part][i] = weight > 0 ? static_cast<float>(sum / weight) : 0;
    }
  }
}

}  // namespace shallowblocker::mutual
