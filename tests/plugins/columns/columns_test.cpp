#include <doctest/doctest.h>

#include <cmath>
#include <map>

#include "random_tables.hpp"
#include "shallowblocker/evidence.hpp"
#include "stage_runs.hpp"
#include "tables/read_table.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

/// What `columns` leaves for a later stage, for all pairs of one table.
struct Weighed {
  using Ends = std::pair<Row, Row>;

  std::map<std::string, std::map<Ends, float>> fields;
  std::map<Ends, float> all;
  Evidence evidence;
  PluginRef settled;

  Weighed(const std::string& csv, const std::string& stage) {
    ReadOptions options;
    options.id = "none";
    options.header = true;
    const auto workspace = make_workspace({.tables = {parse_table("people.csv", csv, options).table}});
    const Body copy = [&](Candidates& candidates) {
      evidence = candidates.require<Evidence>("columns");
      const auto kept = candidates.require<FieldFeatures>("fields");
      const Feature sum = candidates.feature("columns");
      candidates.compare({}, [&](Workspace& /*part*/, PairBatch& batch) {
        for (std::size_t i = 0; i < batch.size(); ++i) {
          const Ends ends{batch.pair(i).a, batch.pair(i).b};
          all[ends] = batch[sum][i];
          for (const FieldFeatures::Field& field : kept.fields) {
            fields[field.label][ends] = batch[field.match_weight][i];
          }
        }
      });
    };
    const Pipeline pipeline = with_stages(stage);
    const std::vector steps{pipeline.steps.front(), scripted_step(copy, {.reads = {"columns", "fields"}})};
    const View grams{yaml("qgram"), yaml("tfidf"), yaml("cosine")};
    settled = run_steps(*workspace, steps, [&](const PlanRequest& /*request*/) {
                return workspace->execute({{Direction::ab, grams, {.k = 20}}});
              }).settled.front();
  }
};

const std::string few_people =
    "name,town\nann lee,oslo\nann lee,oslo\nbo kim,oslo\nann leed,\ncy park,oslo\nann lee,rome\n";
const std::string given_model =
    "{use: columns, share: 0.3, model: [{a: name, equal_in_matches: 0.5, counts: 4}, "
    "{a: town, equal_in_matches: 0.8, weight: 2, counts: 1}]}";

std::string random_word(Random& random) {
  std::string word(7, 'a');
  std::ranges::generate(word, [&] { return static_cast<char>('a' + random.below(26)); });
  return word;
}

}  // namespace

TEST_CASE("equal values weigh by their rarity, unlike ones count against, and an empty one is missing") {
  Weighed weighed(few_people, given_model);
  auto& names = weighed.fields.at("name");
  auto& towns = weighed.fields.at("town");
  // The share of matches that agree, over the share of the filled cells that another record with this value is.
  CHECK(names.at({0, 1}) == doctest::Approx(std::log(0.5 / (2.0 / 6))));
  CHECK(towns.at({0, 1}) == doctest::Approx(2 * std::log(0.8 / (3.0 / 5))));
  CHECK(names.at({0, 2}) == -3);
  CHECK(towns.at({0, 5}) == -6);
  CHECK(is_missing(towns.at({0, 3})));
  CHECK(names.at({0, 3}) > 0);
  CHECK(names.at({0, 3}) <= names.at({0, 1}));
}

TEST_CASE("the evidence is the fields' sum on the scale of a typical match, and a tenth of that against a pair") {
  Weighed weighed(few_people, given_model);
  CHECK(weighed.evidence.share == 0.3);
  CHECK(weighed.evidence.likely_from == doctest::Approx(std::log(6) / 5));
  REQUIRE(weighed.all.size() > 5);
  for (const auto& [ends, evidence] : weighed.all) {
    double sum = 0;
    for (const auto& [label, weights] : weighed.fields) {
      sum += is_missing(weights.at(ends)) ? 0 : weights.at(ends);
    }
    CHECK(evidence == doctest::Approx(sum * (sum < 0 ? 0.1 : 1) / 5));
  }
}

TEST_CASE("without labels it learns which columns agree in duplicates, and its saved form weighs the same") {
  Random random(1);
  std::string csv = "name,street,ticket\n";
  for (int person = 0; person < 300; ++person) {
    const std::string lasting = random_word(random) + ' ' + random_word(random) + ',' + random_word(random) + ',';
    for (int copies = person < 150 ? 2 : 1; copies > 0; --copies) {
      csv += lasting + random_word(random) + '\n';
    }
  }
  const Weighed learned(csv, "columns");
  CHECK(learned.fields.at("name").at({0, 1}) > 4);
  CHECK(learned.fields.at("street").at({0, 1}) > 4);
  CHECK((!learned.fields.contains("ticket") || std::abs(learned.fields.at("ticket").at({0, 1})) < 0.5));
  for (const auto& [ends, evidence] : learned.all) {
    const bool is_match = ends.second < 300 && ends.first / 2 == ends.second / 2;
    CHECK((evidence >= learned.evidence.likely_from) == is_match);
  }
  CHECK(Weighed(csv, learned.settled.to_string()).all == learned.all);
}
