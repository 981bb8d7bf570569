#include "evidence.hpp"

#include <algorithm>
#include <numeric>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::mutual {
namespace {

constexpr double closely_alike = 0.5;

}  // namespace

Evidence::Evidence(Candidates& pool, std::vector<Feature> similarities, std::vector<double> weights, double temperature,
                   double width)
    : similarities_(std::move(similarities)), weights_(std::move(weights)), deduplicating_(pool.deduplicating()) {
  const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  std::ranges::for_each(weights_, [&](double& weight) { weight /= total; });

  // The least temperature allowed keeps these within the range of a float.
  const auto term = [&](double mean) { return static_cast<float>(portable_exp((mean - 1) / temperature)); };
  const std::vector<float> highest = pool.highest(similarities_);
  pool.each_pair([&](PairBatch& batch) {
    for (std::size_t view = 0; view < highest.size(); ++view) {
      if (highest[view] > 1) {
        std::ranges::for_each(batch[similarities_[view]], [&](float& similarity) { similarity /= highest[view]; });
      }
    }
    for (std::size_t i = 0; i < batch.size(); ++i) {
      double mean = similarity(batch, i);
      if (std::isnan(mean)) {
        fill_missing(batch, i);
        mean = similarity(batch, i);
      }
      batch.set_score(i, term(mean));
    }
  });

  const auto [values, totals] = pool.each_record(1, 2, [&, close = term(closely_alike)](RecordPairs& record) {
    double sum = 0;
    std::int64_t close_partners = 0;
    for (const std::size_t i : record.positions) {
      sum += record.batch.pair(i).score;
      close_partners += record.batch.pair(i).score >= close ? 1 : 0;
    }
    record.values[0] = sum > 0 ? 1 + temperature * portable_log(sum) : 0;
    record.totals[0] += std::ssize(record.positions);
    // Two views that agree give a record half of the pool's width. If it has that many close partners, the pool has
    // probably left out more, so its pairs count twice.
    record.totals[1] += close_partners * (static_cast<double>(close_partners) >= width / 2 ? 2 : 1);
  });
  soft_best_ = values[0];
  pairs_ = static_cast<std::size_t>(totals[0] / 2);
  close_pairs_ = static_cast<double>(totals[1]) / 2;
}

double Evidence::similarity(const PairBatch& batch, std::size_t i) const {
  double mean = 0;
  for (std::size_t view = 0; view < weights_.size(); ++view) {
    mean += weights_[view] * batch[similarities_[view]][i];
  }
  return mean;
}

void Evidence::fill_missing(PairBatch& batch, std::size_t i) const {
  double sum = 0;
  double weight = 0;
  for (std::size_t view = 0; view < weights_.size(); ++view) {
    if (const float known = batch[similarities_[view]][i]; !is_missing(known)) {
      sum += weights_[view] * known;
      weight += weights_[view];
    }
  }
  for (const Feature view : similarities_) {
    if (is_missing(batch[view][i])) {
      batch[view][i] = weight > 0 ? static_cast<float>(sum / weight) : 0;
    }
  }
}

void Evidence::read(const PairBatch& batch, std::size_t i, std::span<double> features) const {
  const std::size_t views = similarities_.size();
  for (std::size_t view = 0; view < views; ++view) {
    features[view] = batch[similarities_[view]][i];
  }
  const double mean = similarity(batch, i);
  const double of_a = std::min(mean - batch.value(soft_best_, Side::a, i), 0.0);
  const double of_b = std::min(mean - batch.value(soft_best_, Side::b, i), 0.0);
  // In one table, which of the two is `a` means nothing; which of them prefers the other more does.
  features[views] = deduplicating_ ? std::max(of_a, of_b) : of_a;
  features[views + 1] = deduplicating_ ? std::min(of_a, of_b) : of_b;
}

std::vector<double> Evidence::plain_coefficients(double preference) const {
  std::vector<double> coefficients = weights_;
  coefficients.resize(features(), preference);
  return coefficients;
}

float Evidence::score(std::span<const double> features, std::span<const double> coefficients) {
  const double sum = std::inner_product(features.begin(), features.end(), coefficients.begin(), 0.0);
  return static_cast<float>(portable_exp(std::min(sum - 1, 0.0)));
}

}  // namespace shallowblocker::mutual
