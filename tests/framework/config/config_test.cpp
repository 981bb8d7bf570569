#include <bit>
#include <cmath>
#include <tuple>

#include "config/document.hpp"
#include "config/yaml.hpp"
#include "framework/fuzz_pipeline.hpp"
#include "framework/messages.hpp"
#include "pipeline/pipeline.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker {
namespace {

std::string reread(const std::string& text) { return parse_yaml(text, "job.yaml").to_string(); }

std::string yaml_error(const std::string& text) {
  return message_of([&] { parse_yaml(text, "job.yaml"); });
}

Value random_value(Random& random, int depth) {
  const std::vector<std::string> pieces{
      "a",  "null", "NULL", "~",    " ",      ":",          "#",      "-",      ",",      "\"",     "'",   "\\",
      "\n", "\t",   "\r",   "\x01", "é",      "[",          "}",      "&",      "---",    "010",    "*",   "!",
      "%",  "|",    "?",    ".",    "\uFFFE", "\U0001FFFF", "\u00A0", "\u0085", "\u2028", "\uFEFF", "x00", "\x7f"};
  const auto text = [&] {
    std::string joined;
    for (auto count = random.below(4); count > 0; --count) {
      joined += pieces[random.below(pieces.size())];
    }
    return joined;
  };
  const std::uint64_t type = depth == 0 ? 0 : depth == 4 ? 2 + random.below(4) : random.below(6);
  if (type >= 2) {
    return type == 2 ? Value() : Value::text(text());
  }
  Value value = type == 0 ? Value::map() : Value::list();
  for (auto count = random.below(6) + (depth == 0 ? 1 : 0); count > 0; --count) {
    type == 0 ? value.set(text(), random_value(random, depth + 1)) : value.push_back(random_value(random, depth + 1));
  }
  return value;
}

TEST_CASE("any value reads back from its YAML") {
  Random random(1);
  for (int round = 0; round < 500; ++round) {
    const Value value = random_value(random, 0);
    REQUIRE(reread(value.to_string()) == value.to_string());
    REQUIRE(reread(format_yaml(value)) == value.to_string());
  }
}

TEST_CASE("numbers read back to the same bits") {
  Random random(2);
  for (int round = 0; round < 2000; ++round) {
    const double number = round % 2 == 0 ? random.uniform() : std::bit_cast<double>(random.next());
    if (std::isfinite(number)) {
      REQUIRE(parse_yaml(Value::number(number).to_string(), "").as_number() == number);
    }
  }
  CHECK(Value::number(0.1).as_text() == "0.1");
  CHECK(Value::number(1e6).as_text() == "1000000");
}

TEST_CASE("scalars mean what they look like") {
  CHECK(Value::text("010").as_integer() == 10);
  CHECK(Value::text("1e3").as_integer() == 1000);
  CHECK(Value::text("No").as_boolean() == false);
  CHECK_THROWS_AS(std::ignore = Value::text("2.5").as_integer(), InputError);
  CHECK_THROWS_AS(std::ignore = Value::text("nan").as_number(), InputError);
  CHECK_THROWS_AS(std::ignore = Value::text("0,5").as_number(), InputError);
  CHECK_THROWS_AS(std::ignore = Value::text("n").as_boolean(), InputError);
  CHECK_THROWS_AS(Value::map()["undeclared"], std::logic_error);
}

TEST_CASE("aliases and merge keys are written out") {
  CHECK(reread("a: &x {p: 1, q: 2}\nb: *x\nc: {q: 3, <<: *x}\n") ==
        "{a: {p: 1, q: 2}, b: {p: 1, q: 2}, c: {q: 3, p: 1}}");
  CHECK(reread("---\na: 1\n---\n") == "{a: 1}");
}

TEST_CASE("wrong YAML is refused with its place") {
  CHECK(yaml_error("k: 1\nseed: 2\nk: 3\n") == "job.yaml:3:1: the key 'k' is already given on line 1");
  CHECK_HAS(yaml_error("a: [1, 2\nb: 3\n"), "job.yaml:2:");
  CHECK_HAS(yaml_error("a: 1\n---\nb: 2\n"), "job.yaml:3:1: not valid YAML: expected one document");
  CHECK_HAS(yaml_error("{a: 1}, b"), "not valid YAML");
  CHECK_HAS(yaml_error("a: \"open\nb: 2\n"), "not valid YAML");
  CHECK_HAS(yaml_error("a:\n\tb: 1\n"), "indent with spaces");
  CHECK_HAS(yaml_error("a: 1\nb: \x04 2"), "job.yaml:2: not valid YAML");
  CHECK_HAS(yaml_error("[a]: 1"), "expected a key, found a list");
  CHECK_HAS(yaml_error("a: \"\\N\""), "single quotes");
}

TEST_CASE("what pasting leaves in YAML is named") {
  const std::string fence = "not valid YAML: this line is a Markdown code fence";
  CHECK_HAS(yaml_error("```yaml\nk: 1\n```\n"), "job.yaml:1: " + fence);
  CHECK_HAS(yaml_error("\n  ~~~\n  k: 1\n  ~~~\n"), "job.yaml:2: " + fence);
  CHECK_HAS(yaml_error("Try this:\r\n```\r\nk: 1\r\n```"), "job.yaml:2: " + fence);
  CHECK_HAS(yaml_error("k: 1\n```"), "job.yaml:2: " + fence);
  for (const char* line : {"\u00a0\u00a0use: x", " \u00a0 - x", "  use:\u00a0x", "  -\u00a0x", "\u00a0"}) {
    CHECK_HAS(yaml_error(std::string("optimizer:\n") + line), "job.yaml:2: not valid YAML: this line has no-break");
  }
  CHECK(parse_yaml("a: unit\u00a0price", "")["a"].as_text() == "unit\u00a0price");
  CHECK(parse_yaml("a: |-\n  ```\n  x", "")["a"].as_text() == "```\nx");
}

TEST_CASE("YAML past a limit is refused") {
  CHECK_HAS(yaml_error(std::string(max_yaml_bytes + 1, '#')), "limit of 1,048,576 bytes");
  CHECK_HAS(yaml_error(std::string(5000, '[')), "limit of 32 levels");
  CHECK_HAS(yaml_error("a: &x [*x]"), "inside the value that it names");

  std::string laughs = "l0: &l0 [ha]\n";
  std::string tower = laughs;
  std::string keys;
  for (int level = 1; level <= 1001; ++level) {
    const std::string name = 'l' + std::to_string(level);
    const std::string below = "*l" + std::to_string(level - 1);
    laughs.append(name).append(": &").append(name).append(" [").append(below).append(", ").append(below).append("]\n");
    tower.append(name).append(": &").append(name).append(" [").append(below).append("]\n");
    keys.append(name).append(": 1\n");
  }
  CHECK_HAS(yaml_error(laughs), "limit of 100,000 values");
  CHECK_HAS(yaml_error(tower), "limit of 32 levels");
  CHECK_HAS(yaml_error(keys), "limit of 1,000 keys");
}

std::string assigned(const std::string& text, const std::string& assignment) {
  Document document(parse_yaml(text, "job.yaml"));
  document.assign(assignment);
  return document.root().to_string();
}

TEST_CASE("--set reaches any key") {
  CHECK(assigned("optimizer: x", "optimizer.q=1") == "{optimizer: {use: x, q: 1}}");
  CHECK(assigned("optimizer: {use: x, q: 1}", "optimizer.use=y") == "{optimizer: {use: y}}");
  CHECK(assigned("optimizer: {use: x, q: 1}", "optimizer.use=x") == "{optimizer: {use: x, q: 1}}");
  CHECK(assigned("optimizer: x", "blocker=y") == "{blocker: y}");
  CHECK(assigned("plan: [{k: 1}, {k: 2}]", "plan.1.k=3") == "{plan: [{k: 1}, {k: 3}]}");
  CHECK(assigned("plan: [{k: 1}, {k: 2}]", "plan.k=3") == "{plan: [{k: 3}, {k: 3}]}");
  CHECK(assigned("plan: [{k: 1}, {k: 2}]", "plan.0=null") == "{plan: [{k: 2}]}");
  CHECK(assigned("x: a", "x.1={use: b}") == "{x: [a, {use: b}]}");
  CHECK(assigned("reranker: x", "reranker=null") == "{reranker: null}");
  CHECK(assigned("input: {a: t.csv}", "input.a.separator=|") == "{input: {a: {path: t.csv, separator: \"|\"}}}");
  CHECK_HAS(message_of([] { assigned("plan: [{k: 1}]", "plan.5.k=1"); }), "--set plan.5.k=1: the list has 1 item");
  CHECK_HAS(message_of([] { assigned("k: 1", "k"); }), "expected KEY=VALUE");
  CHECK_HAS(message_of([] { assigned("k: 1", "a..b=1"); }), "expected a key");
}

const std::string one_join = "plan:\n  - tokenizer: word\n    weighting: tfidf\n    measure: cosine\n";

std::string pipeline_error(const std::string& text) {
  return message_of([&] { check_pipeline(Document(parse_yaml(text, "job.yaml"), "job.yaml")); });
}

TEST_CASE("a wrong pipeline is refused with the place, what was expected and a near spelling") {
  CHECK(pipeline_error("optimizer:\n  use: shallowblocker\n  qualty: 1\n") ==
        "job.yaml:3:3: no option 'qualty' in optimizer 'shallowblocker'; did you mean 'quality'?");
  CHECK(pipeline_error("optimiser: shallowblocker") ==
        "job.yaml:1:1: no key 'optimiser' in a pipeline; did you mean 'optimizer'?");
  CHECK(pipeline_error(one_join + "    tau_r: 2\n") ==
        "job.yaml:5:12: expected a number from 0 to 1 for 'tau_r', found '2'");
  CHECK(pipeline_error(one_join + "k: 0\n") == "job.yaml:5:4: expected a number above 0, or auto for 'k', found '0'");
  CHECK(pipeline_error(one_join + "join: ttkr\n") == "job.yaml:5:7: no join 'ttkr'; did you mean 'ttrk'?");
  CHECK(pipeline_error(one_join + "join: dice\n") == "job.yaml:5:7: no join 'dice'; that is the name of a measure");
  CHECK_HAS(pipeline_error(one_join + "    k: atuo\n"), "did you mean 'auto'?");
  CHECK_HAS(pipeline_error(one_join + "    k: 1.5\n"), "expected a whole number");
  CHECK_HAS(pipeline_error(one_join + "join: {strategy: walk}\n"), "job.yaml:5:7: expected the key 'use'");
  CHECK_HAS(pipeline_error(one_join + "join: ../ttrk\n"), "no join '../ttrk'");
  CHECK_HAS(pipeline_error(one_join + "optimizer: shallowblocker\n"), "job.yaml:5:1: expected one of");
  CHECK_HAS(pipeline_error(one_join + "plugin_paths: nowhere\n"), "no folder 'nowhere'");
  CHECK_HAS(pipeline_error(one_join + "input: {b: b.csv}\n"), "has 'b' and no 'a'");
  CHECK_HAS(pipeline_error("plan: {tokenizer: word, weighting: tfidf}"), "needs the key 'measure'");
  CHECK_HAS(pipeline_error("optimizer: {use: shallowblocker, measures: []}"), "at least one value");
  CHECK_HAS(pipeline_error("version: 3\nnovelty: 1"), "job.yaml:1:10: this program reads pipelines up to version 2");
  CHECK_HAS(pipeline_error("k: 3"), "found none");
  CHECK_HAS(pipeline_error(""), "job.yaml: expected a pipeline");
}

TEST_CASE("a damaged pipeline is accepted or refused, and nothing else") {
  const std::string whole =
      one_join + "input: {a: &t a.csv, b: {path: *t, columns: [x, 'y']}}\nk: 2.5\n$plan.0.tau=0.5";
  REQUIRE(try_pipeline(whole));
  const std::string_view characters = " \n\t:-,[]{}&*!|>'\"#?.0k\\\xff";
  Random random(3);
  int accepted = 0;
  for (int round = 0; round < 1000; ++round) {
    std::string damaged = whole;
    for (auto edits = 1 + random.below(3); edits > 0; --edits) {
      const std::size_t place = random.below(damaged.size());
      const std::size_t removed = random.below(3);
      damaged.replace(place, removed, 1, characters[random.below(characters.size())]);
    }
    INFO(damaged);
    accepted += try_pipeline(damaged) ? 1 : 0;
  }
  CHECK(accepted > 0);
  CHECK(accepted < 500);
}

TEST_CASE("paths start at the file that holds them") {
  Document document(parse_yaml(one_join + "input: {a: a.csv, b: '-'}\ntruth: /t.csv", "jobs/x.yaml"), "jobs/x.yaml");
  document.assign("output.pairs=pairs.csv");
  const Pipeline pipeline = check_pipeline(document);
  CHECK(pipeline.inputs.at(0).path == "jobs/a.csv");
  CHECK(pipeline.inputs.at(1).path == "-");
  CHECK(pipeline.truth_path == "/t.csv");
  CHECK(pipeline.pairs_path == "pairs.csv");
}

TEST_CASE("every shipped pipeline passes the check") {
  REQUIRE(shipped_pipelines().size() >= 5);
  for (const std::string& name : shipped_pipelines()) {
    try {
      Document document = Document::load(name);
      if (name == "auto-shallowblocker") {
        document.assign("recall=0.9");
      }
      check_pipeline(document);
    } catch (const NotBuilt& error) {
      CHECK_HAS(std::string(error.what()), "scripts/build-learned");
    }
  }
}

TEST_CASE("references that mean the same give one plugin") {
  Registry registry;
  const auto qgram = [&](const char* text) { return registry.instance(Kind::tokenizer, parse_yaml(text, "")); };
  CHECK(qgram("qgram") == qgram("{use: qgram, q: 3.0}"));
  CHECK(qgram("qgram") != qgram("{use: qgram, q: 4}"));
  CHECK(registry.describe(Kind::tokenizer, parse_yaml("{use: qgram, q: 3}", "")) == "qgram");
  CHECK(registry.describe(Kind::tokenizer, parse_yaml("{q: 4, use: qgram}", "")) == "qgram (q: 4)");
}

}  // namespace
}  // namespace shallowblocker
