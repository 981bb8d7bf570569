#include "report/json.hpp"

#include <cmath>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <optional>

#include "core/printable.hpp"

namespace shallowblocker {
namespace {

using Json = nlohmann::ordered_json;

std::string document_of(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'; }

/// A whole number is written without a fraction, so that a count reads back as an integer.
Json figure(double number) {
  return std::abs(number) < 0x1p53 && number == std::floor(number) ? Json(static_cast<std::int64_t>(number))
                                                                   : Json(number);
}

Json rounded(std::optional<double> number, double scale) {
  return number ? Json(std::round(*number * scale) / scale) : Json();
}
Json seconds_of(std::optional<double> seconds) { return rounded(seconds, 1e6); }
Json megabytes_of(std::optional<double> megabytes) { return rounded(megabytes, 10); }

Json trial_json(const Trial& trial) {
  const auto if_ok = [&](const Json& value) { return trial.status == Trial::Status::ok ? value : Json(); };
  Json json{{"pipeline", printable(trial.pipeline)},
            {"status", status_name(trial.status)},
            {"recall", if_ok(figure(trial.recall(trial.found).share()))},
            {"pairs", if_ok(trial.pairs)},
            {"k_effective", if_ok(figure(trial.k_effective(trial.pairs)))},
            {"seconds", seconds_of(trial.seconds)},
            {"peak_memory_mb", megabytes_of(trial.peak_memory_mb)},
            {"found_matches", if_ok(trial.found)},
            {"supervised", trial.supervised},
            {"message", printable(trial.message)},
            {"warnings", Json::array()}};
  for (const std::string& warning : trial.warnings) {
    json["warnings"].push_back(printable(warning));
  }
  if (!trial.curve.empty()) {
    json["curve_from"] = trial.reran ? "runs" : "cuts";
  }
  for (const CurvePoint& point : trial.curve) {
    json["curve"].push_back({{"k", figure(point.k)},
                             {"pairs", point.pairs},
                             {"k_effective", figure(trial.k_effective(point.pairs))},
                             {"recall", figure(trial.recall(point.found).share())}});
  }
  return json;
}

}  // namespace

std::string statistics_json(const Statistics& statistics) {
  Json json{{"rows_a", statistics.rows_a},
            {"rows_b", statistics.rows_b},
            {"deduplication", statistics.deduplication},
            {"pairs", statistics.pairs},
            {"k_effective", figure(statistics.k_effective)}};
  if (statistics.recall) {
    json["recall"] = figure(statistics.recall->share());
    json["true_matches"] = statistics.recall->matches;
    json["found_matches"] = statistics.recall->found;
  }
  json["threads"] = statistics.threads;
  json["peak_memory_mb"] = megabytes_of(statistics.peak_memory_mb);
  const Statistics::Seconds& seconds = statistics.seconds;
  json["seconds"] = {{"read", seconds_of(seconds.read)},     {"tokenize", seconds_of(seconds.tokenize)},
                     {"plan", seconds_of(seconds.plan)},     {"join", seconds_of(seconds.join)},
                     {"rerank", seconds_of(seconds.rerank)}, {"write", seconds_of(seconds.write)},
                     {"total", seconds_of(seconds.total)}};
  json["details"] = Json::object();
  for (const auto& [name, value] : statistics.details) {
    json["details"][name] = figure(value);
  }
  return document_of(json);
}

std::string evaluation_json(bool deduplication, std::size_t pairs, const Recall& recall, const Accuracy& of_pairs,
                            const std::optional<Accuracy>& b_cubed) {
  Json json{{"deduplication", deduplication},    {"pairs", pairs},
            {"recall", figure(of_pairs.recall)}, {"precision", figure(of_pairs.precision)},
            {"true_matches", recall.matches},    {"found_matches", recall.found}};
  if (b_cubed) {
    json["f1"] = figure(of_pairs.f1());
    json["b_cubed"] = {
        {"recall", figure(b_cubed->recall)}, {"precision", figure(b_cubed->precision)}, {"f1", figure(b_cubed->f1())}};
  }
  return document_of(json);
}

std::string comparison_json(const Comparison& comparison) {
  Json json = Json::array();
  for (const Trial& trial : comparison.trials) {
    json.push_back(trial_json(trial));
  }
  return document_of(json);
}

}  // namespace shallowblocker
