// What stages declare, and how their results reach later ones.

#include <doctest/doctest.h>

#include <algorithm>

#include "framework/messages.hpp"
#include "stage_runs.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

/// On the one pair (0, 1).
void run_on_a_pair(const std::vector<StageStep>& steps) {
  const auto workspace = make_workspace({.tables = {Table::from_texts(std::vector<std::string>(2))}});
  run_steps(*workspace, steps, [](const PlanRequest& /*request*/) { return Pairs{{0, 1, 1}}; });
}

void fill_with(Candidates& candidates, Feature feature, float value) {
  candidates.each_pair([&](PairBatch& batch) { batch[feature][0] = value; });
}

/// 0 if it is not there.
float value_named(Candidates& candidates, const std::string& name) {
  const std::optional<Feature> feature = candidates.find_feature(name);
  return feature ? candidates.highest(std::array{*feature}).front() : 0;
}

const StageStep writer = scripted_step(
    [](Candidates& candidates) {
      fill_with(candidates, candidates.feature("age"), 1);
      fill_with(candidates, candidates.feature("age.gap"), 2);
      fill_with(candidates, candidates.feature("agent"), 3);
      candidates.write("age", 7);
    },
    {.writes = {"age"}});

std::string refusal_with(const Declaration& declared, const std::string& stages) {
  auto registry = std::make_shared<Registry>();
  registry->add(PluginType{
      Kind::stage, "own", "", {}, [=](const Options&) { return std::make_unique<Scripted>(Body(), declared); }});
  return message_of([&] { check_pipeline(Document(parse_yaml("plan: []\nstages: " + stages, "job.yaml")), registry); });
}

}  // namespace

TEST_CASE("a result is its feature, those named after it and its value, and nothing else outlasts a stage") {
  bool has_run = false;
  const Body read = [&](Candidates& candidates) {
    CHECK(value_named(candidates, "age") == 1);
    CHECK(value_named(candidates, "age.gap") == 2);
    CHECK(value_named(candidates, "agent") == 0);
    CHECK(candidates.read<int>("age") == 7);
    CHECK_HAS(message_of([&] { std::ignore = candidates.read<double>("age"); }), "not of the type");
    CHECK_HAS(message_of([&] { std::ignore = candidates.require<int>("agent"); }), "no earlier stage has given");
    has_run = true;
  };
  run_on_a_pair({writer, scripted_step([](Candidates&) {}),
                 scripted_step(read, {.reads = {"age"}, .reads_if_written = {"agent"}})});
  CHECK(has_run);
}

TEST_CASE("a stage can neither free nor change what a later one reads") {
  const Body spoil = [](Candidates& candidates) {
    CHECK(candidates.is_read("age"));
    const Feature own = candidates.take(candidates.feature("age"), "own");
    CHECK(candidates.highest(std::array{own}).front() == 1);
    fill_with(candidates, own, 9);
    candidates.forget(candidates.feature("age.gap"));
  };
  float sum = 0;
  const Body read = [&](Candidates& candidates) {
    CHECK(!candidates.is_read("age"));
    sum = value_named(candidates, "age") + value_named(candidates, "age.gap");
    const Feature age = candidates.feature("age");
    CHECK(candidates.take(age, "own").number == age.number);
    CHECK(value_named(candidates, "age") == 0);
  };
  run_on_a_pair({writer, scripted_step(spoil, {.reads = {"age"}}), scripted_step(read, {.reads = {"age"}})});
  CHECK(sum == 3);
}

TEST_CASE("a result that is written anew starts afresh") {
  float seen = -1;
  run_on_a_pair(
      {writer, scripted_step([](Candidates&) {}, {.writes = {"age"}}),
       scripted_step([&](Candidates& candidates) { seen = value_named(candidates, "age"); }, {.reads = {"age"}})});
  CHECK(seen == 0);
}

TEST_CASE("using a result without declaring it is the stage's fault") {
  const StageStep reader = scripted_step([](Candidates&) {}, {.reads = {"age"}});
  for (const Body& body : std::vector<Body>{
           [](Candidates& all) { std::ignore = all.find_feature("age"); }, [](Candidates& all) { all.feature("age"); },
           [](Candidates& all) { std::ignore = all.read<int>("age"); }, [](Candidates& all) { all.write("age", 1); }}) {
    CHECK_HAS(message_of<std::logic_error>([&] {
                run_on_a_pair({writer, scripted_step(body), reader});
              }),
              "'age', and its declare() does not say so");
  }
}

TEST_CASE("declarations are checked with the pipeline") {
  CHECK_HAS(refusal_with({}, "[columns, {use: mutual, evidence: colums}]"),
            "job.yaml:2:43: stage 'mutual' reads 'colums', which no stage before it writes; did you mean 'columns'?");
  CHECK_HAS(refusal_with({}, "[{use: mutual, evidence: columns}, columns]"), "no stage before it writes");
  CHECK_HAS(refusal_with({.reads = {"similarity"}}, "[own, similarity]"),
            "job.yaml:2:10: stage 'own' reads 'similarity'");
  CHECK(refusal_with({.writes = {"own"}}, "[own, {use: mutual, evidence: own}]") == "(nothing was thrown)");

  const View misspelt{Value::text("word"), Value::text("tfidf"), Value::text("cosin")};
  CHECK_HAS(refusal_with({.views = {misspelt}}, "own"), "stage 'own': no measure 'cosin'");
  CHECK_HAS(refusal_with({.joins = {{Direction::ab, misspelt, {}}}}, "own"), "no measure 'cosin'");
  CHECK_HAS(refusal_with({.parts = {Value::text("own")}}, "own"), "lead back to it without end");
}

TEST_CASE("a list of coefficients from version 1 gets its names") {
  const auto named = [](const std::string& options) {
    return with_stages("[columns, {use: mutual, " + options + "}]").stages.back()["coefficients"].to_string();
  };
  CHECK(named("groups: true, evidence: columns, coefficients: [1, 2, 3, 4]") ==
        "{views: [1, 2], vectors: null, evidence: null, groups: null, preference_a: 3, preference_b: 4}");
  CHECK(named("groups: true, evidence: columns, coefficients: [1, 2, 3, 4, 5, 6]") ==
        "{views: [1, 2], vectors: null, evidence: 3, groups: 4, preference_a: 5, preference_b: 6}");
  CHECK(named("views: {tokenizer: word}, evidence: columns, coefficients: [1, 2, 3, 4, 5]") ==
        "{views: [1], vectors: 2, evidence: 3, groups: null, preference_a: 4, preference_b: 5}");
  CHECK_HAS(message_of([&] { named("coefficients: [1, 2]"); }), "expected 4 coefficients");
  CHECK_HAS(message_of([&] { named("coefficients: {views: 1, preference_a: 0, preference_b: 0}"); }),
            "expected 2 coefficients");
}
