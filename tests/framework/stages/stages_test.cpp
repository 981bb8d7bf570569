#include <map>
#include <set>

#include "execution/paths.hpp"
#include "execution/runner.hpp"
#include "framework/messages.hpp"
#include "loader/guard.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "random_tables.hpp"
#include "shallowblocker/parallel.hpp"
#include "stage_runs.hpp"
#include "tables/read_table.hpp"
#include "transcript.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

/// Random pairs with few distinct scores, between tables of empty records.
struct Trial {
  std::unique_ptr<Workspace> workspace;
  Pairs pairs;
  std::vector<std::pair<double, bool>> draws;

  explicit Trial(std::uint64_t seed) {
    Random random(seed);
    std::vector<Table> tables;
    for (std::size_t count = 1 + seed % 2; count > 0; --count) {
      tables.push_back(Table::from_texts(std::vector<std::string>(pick<std::size_t>(random, {3, 50, 3000, 70000}))));
    }
    workspace = make_workspace({.tables = tables, .k = 3});
    for (auto count = pick<std::size_t>(random, {0, 10, 500, 20000}); count > 0; --count) {
      pairs.push_back({static_cast<Row>(random.below(tables.front().rows())),
                       static_cast<Row>(random.below(tables.back().rows())),
                       static_cast<float>(random.below(7)) / 3 - 1});
    }
    merge_repeats(pairs, tables.size() == 1);
  }

  /// Each stage declares the same.
  Pairs run(const std::vector<Body>& bodies, const Declaration& declared = {}) {
    const auto source = [&](const PlanRequest& request) {
      draws.emplace_back(request.k, request.pool);
      return pairs;
    };
    std::vector<StageStep> steps;
    steps.reserve(bodies.size());
    for (const Body& body : bodies) {
      steps.push_back(scripted_step(body, declared));
    }
    Pairs left;
    with_threads(3, nullptr, [&] { left = run_steps(*workspace, steps, source).pairs; });
    return left;
  }
};

Table table_of(const std::string& name, const std::string& csv) { return parse_table(name, csv, {}).table; }

struct ColumnRuns {
  std::vector<Table> tables{table_of("a.csv", "id,name,town\n1,ann lee,oslo\n2,bo,ann arbor\n3,,oslo\n"),
                            table_of("b.csv", "id,Name,city\n1,ann,bergen\n2,cy,oslo\n3,N/A,ann lee\n")};
  std::shared_ptr<Registry> registry;

  RunResult run(const std::string& text, const Body& body = {}) {
    registry = std::make_shared<Registry>();
    registry->add(
        PluginType{Kind::stage, "own", "", {}, [=](const Options&) { return std::make_unique<Scripted>(body); }});
    return run_pipeline(check_pipeline(Document(parse_yaml(text, "job.yaml")), registry), {.tables = tables},
                        std::make_shared<Listener>());
  }

  std::string found(const std::string& text) {
    std::string rows;
    for (const Pair& pair : run(text).pairs) {
      rows += std::to_string(pair.a) + std::to_string(pair.b) + ' ';
    }
    return rows;
  }
};

std::string join_on(const std::string& columns, const std::string& tokenizer = "word") {
  return "plan: [{" + columns + " tokenizer: " + tokenizer + ", weighting: binary, measure: jaccard}]\n";
}

}  // namespace

TEST_CASE("keep_best is the sorted pairs' start, beside those that are spared") {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Trial trial(seed);
    const std::size_t count = Random(seed).below(trial.pairs.size() + 3);
    const auto is_spared = [&](const Pair& pair) { return seed % 3 == 0 && (pair.a + pair.b) % 5 == 0; };
    Pairs expected = trial.pairs;
    const std::span others(std::stable_partition(expected.begin(), expected.end(), is_spared), expected.end());
    std::ranges::stable_sort(others, std::greater(), &Pair::score);
    expected.resize(expected.size() - others.size() + std::min(count, others.size()));
    merge_repeats(expected, false);

    CHECK(expected == trial.run({[&](Candidates& candidates) {
      const Feature spared = candidates.feature("spared");
      candidates.each_pair([&](PairBatch& batch) {
        for (std::size_t i = 0; i < batch.size(); ++i) {
          batch[spared][i] = is_spared(batch.pair(i)) ? 1 : missing;
        }
      });
      candidates.keep_best(count, spared);
    }}));
  }
}

TEST_CASE("a record pass sees each record's partners in order, also after pairs were dropped") {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    Trial trial(seed);
    const Side side_of_b = trial.workspace->deduplicating() ? Side::a : Side::b;
    const auto stays = [](const Pair& pair) { return pair.score >= 0; };
    const auto fold = [](double digest, Row partner) { return std::fmod(digest * 31 + partner + 1, 4093); };
    std::map<std::pair<Side, Row>, std::set<Row>> partners;
    Pairs expected;
    std::ranges::copy_if(trial.pairs, std::back_inserter(expected), stays);
    for (const Pair& pair : expected) {
      partners[{Side::a, pair.a}].insert(pair.b);
      partners[{side_of_b, pair.b}].insert(pair.a);
    }
    std::map<std::pair<Side, Row>, double> digests;
    for (const auto& [record, rows] : partners) {
      digests[record] = std::accumulate(rows.begin(), rows.end(), 0.0, fold);
    }
    for (Pair& pair : expected) {
      pair.score = static_cast<float>(digests[{Side::a, pair.a}] * 4096 + digests[{side_of_b, pair.b}]);
    }

    CHECK(expected == trial.run({[&](Candidates& candidates) {
      const auto digest = [&](RecordPairs& record) {
        ++record.totals[0];
        for (const std::size_t i : record.positions) {
          record.values[0] = fold(record.values[0], record.partner(i));
        }
      };
      candidates.each_record(1, 1, digest);
      candidates.each_pair([&](PairBatch& batch) {
        for (std::size_t i = 0; i < batch.size(); ++i) {
          if (!stays(batch.pair(i))) {
            batch.drop(i);
          }
        }
      });
      const Candidates::RecordResult result = candidates.each_record(1, 1, digest);
      CHECK(result.totals[0] == std::ssize(partners));
      candidates.each_pair([&](PairBatch& batch) {
        for (std::size_t i = 0; i < batch.size(); ++i) {
          batch.set_score(i, static_cast<float>(batch.value(result.values[0], Side::a, i) * 4096 +
                                                batch.value(result.values[0], Side::b, i)));
        }
      });
    }}));
  }
}

TEST_CASE("a stage gets the k that the next one draws, and leaves it its features") {
  Trial trial(1);
  trial.pairs = {{0, 1, 0.5F}, {1, 2, 0.25F}};
  std::vector<double> wanted;
  const Body describe = [&](Candidates& candidates) {
    wanted.push_back(candidates.k());
    const Feature twice = candidates.feature("twice");
    candidates.each_pair([&](PairBatch& batch) {
      batch[twice][1] = 2 * batch.pair(1).score;
      batch.drop(0);
    });
  };
  const Body choose = [&](Candidates& candidates) {
    candidates.draw(7);
    candidates.draw(9);
    CHECK(!candidates.find_feature("thrice"));
    CHECK(candidates.highest(std::array{candidates.feature("twice"), candidates.feature("new")}) ==
          std::vector{0.5F, 0.0F});
  };
  CHECK(trial.run({describe, choose, [](Candidates&) {}}, {.reads = {"twice", "thrice"}, .writes = {"twice"}}) ==
        Pairs{{1, 2, 0.25F}});
  trial.run({describe});
  CHECK(wanted == std::vector{7.0, 9.0, 3.0});
  CHECK(trial.draws == std::vector<std::pair<double, bool>>{{7, true}, {9, true}, {3, false}});
}

TEST_CASE_FIXTURE(ColumnRuns, "a view on columns sees only those, wherever they are written") {
  CHECK(found(join_on("")) == "02 00 01 10 12 21 ");
  CHECK(found(join_on("columns: name,")) == "00 ");
  CHECK(found(join_on("", "{use: word, columns: [name]}")) == "00 ");
  CHECK(found(join_on("columns_a: town, columns_b: city,")) == "01 12 21 ");
  CHECK(found(join_on("columns: name, columns_b: city,")) == "02 ");
  CHECK(found(join_on("columns_a: [name, town], columns_b: [name, city],")) == found(join_on("")));
  CHECK(found("optimizer: {use: shallowblocker, columns: name, tokenizers: word}") == "00 ");

  const RunResult result = run(join_on("columns_a: town, columns_b: city,"));
  const std::string saved = saved_pipeline_text(*registry, result.saved, "-");
  CHECK_HAS(saved, "- columns_a: [town]");
  CHECK(run(saved).pairs == result.pairs);
}

TEST_CASE_FIXTURE(ColumnRuns, "a wrong column is refused where it is written") {
  CHECK_HAS(message_of([&] { run(join_on("columns: town,")); }), "job.yaml:1:18: b.csv has no column 'town'");
  CHECK_HAS(message_of([&] { run(join_on("columns_a: twon,")); }), "a.csv has no column 'twon'; did you mean 'town'?");
  CHECK_HAS(message_of([&] { run(join_on("colums: name,")); }), "did you mean 'columns'?");
}

TEST_CASE_FIXTURE(ColumnRuns, "an empty cell is missing and not unlike, and mutual leaves it out of the mean") {
  std::string seen;
  run(join_on("") + "stages: own", [&](Candidates& candidates) {
    const Feature name = candidates.feature("name");
    const View view{yaml("{use: word, columns: name}"), yaml("binary"), yaml("jaccard")};
    candidates.compare(std::array{view.tokenization}, [&](Workspace& part, PairBatch& batch) {
      view_similarities(part, view, batch.pairs(), batch[name]);
      for (const float similarity : batch[name]) {
        seen += is_missing(similarity) ? "- " : Value::number(similarity).as_text() + ' ';
      }
    });
  });
  CHECK(seen == "0.5 0 - 0 - - ");

  const std::string view = "{tokenizer: word, weighting: binary, measure: jaccard, ";
  const Pairs pairs = run(join_on("") + "stages: {use: mutual, preference: 0, views: [" + view + "columns: name}, " +
                          view + "columns_a: town, columns_b: city}]}")
                          .pairs;
  CHECK(pairs.back() == Pair{2, 1, 1});
  CHECK(pairs.front().score == doctest::Approx(std::exp(0.5 - 1)));
}

TEST_CASE_FIXTURE(ColumnRuns, "a stage's faults name it") {
  const auto fault = [&](const Body& body) {
    return message_of<PluginFailure>([&] { run(join_on("") + "stages: [own, mutual]", body); });
  };
  CHECK_HAS(fault([](Candidates& all) { all.each_pair([](PairBatch& batch) { batch.set_score(0, missing); }); }),
            "stage 'own' failed: it gave a score that is not a finite number");
  CHECK_HAS(fault([](Candidates& all) { all.draw(0); }), "stage 'own' failed: it drew");
}

TEST_CASE("following paths gives the sums over shared partners, from one range of records or from several") {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    Random random(seed);
    const auto rows = pick<std::size_t>(random, {2, 9, 60, 700});
    Trial trial(0);
    trial.workspace = make_workspace({.tables = {Table::from_texts(std::vector<std::string>(rows))}});
    trial.pairs.clear();
    for (std::size_t count = 0; count < 4 * rows; ++count) {
      trial.pairs.push_back({static_cast<Row>(random.below(rows)), static_cast<Row>(random.below(rows)), 1});
    }
    merge_repeats(trial.pairs, true);
    const auto weight = [&](Row own, Row partner) { return static_cast<float>((own * 7 + partner + seed) % 5) / 4; };
    const auto most = pick<std::size_t>(random, {2, 5, 1000});
    const double least = pick(random, {0.01, 0.6});

    std::map<Row, std::vector<Row>> partners;
    std::map<std::pair<Row, Row>, float> sums;
    std::map<std::pair<Row, Row>, float> expected;
    for (const Pair& pair : trial.pairs) {
      partners[pair.a].push_back(pair.b);
      partners[pair.b].push_back(pair.a);
      expected[{pair.a, pair.b}] = 100;
    }
    for (auto& entry : partners) {
      const Row middle = entry.first;
      std::ranges::sort(entry.second, {}, [&](Row row) { return std::pair(-weight(row, middle), row); });
      entry.second.resize(std::min(entry.second.size(), most));
      for (const Row a : entry.second) {
        for (const Row b : entry.second) {
          sums[{a, b}] += a < b ? weight(a, middle) * weight(b, middle) : 0;
        }
      }
    }
    std::erase_if(sums, [&](const auto& entry) { return entry.second < least; });
    for (const auto& [ends, sum] : sums) {
      expected[ends] += sum;
    }

    const auto weigh = [&](PairBatch& batch) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        batch[Feature{0}][i] = weight(batch.pair(i).a, batch.pair(i).b);
        batch[Feature{1}][i] = weight(batch.pair(i).b, batch.pair(i).a);
      }
    };
    const Candidates::Paths paths{{0}, {1}, most, least};
    const auto as_map = [](const Pairs& pairs) {
      std::map<std::pair<Row, Row>, float> scores;
      for (const Pair& pair : pairs) {
        CHECK((scores.empty() || scores.rbegin()->first < std::pair(pair.a, pair.b)));
        scores[{pair.a, pair.b}] = pair.score;
      }
      return scores;
    };
    CHECK(expected == as_map(trial.run({[&](Candidates& candidates) {
            const Feature old = candidates.feature("for_a");
            candidates.feature("for_b");
            const Feature sum = candidates.feature("sum");
            candidates.each_pair(weigh);
            candidates.follow(paths, sum);
            candidates.each_pair([&](PairBatch& batch) {
              for (std::size_t i = 0; i < batch.size(); ++i) {
                const bool is_kept = batch[old][i] == weight(batch.pair(i).a, batch.pair(i).b);
                batch.set_score(
                    i, (is_kept ? 100 * batch.pair(i).score : 0) + (is_missing(batch[sum][i]) ? 0 : batch[sum][i]));
              }
            });
          }})));

    PairStore store(trial.pairs);
    store.reshape({{true, true}, 0});
    store.each_pair(weigh);
    Buffer<PathSum> pieces = sum_paths(store, {0, rows / 2, rows}, rows, paths);
    std::ranges::copy(sum_paths(store, {0, 0, rows / 2}, rows, paths), std::back_inserter(pieces));
    CHECK(sums == as_map(finish_paths(pieces, least)));
  }
}

TEST_CASE("a stage adds the pairs of its own joins, and what it said before a new draw is dropped") {
  ColumnRuns runs;
  const View town{
      Value::map(
          {{"use", Value::text("word")}, {"columns_a", Value::text("town")}, {"columns_b", Value::text("city")}}),
      Value::text("binary"), Value::text("jaccard")};
  const RunResult result = runs.run(join_on("columns: name,") + "stages: [own]", [&](Candidates& candidates) {
    candidates.add({{Direction::ba, town, {}, {}, true}});
  });
  // Of the two records in Oslo, only the first.
  CHECK(result.pairs == Pairs{{0, 1, 1}, {0, 0, 0.5}, {1, 2, 1.0F / 3}});

  Trial trial(1);
  const auto said = std::make_shared<Transcript>();
  trial.workspace->state().setup.log = log_to(said);
  trial.run({[](Candidates& first) { first.note(std::to_string(static_cast<int>(first.k()))); },
             [](Candidates& second) {
               second.draw(5);
               second.draw(7);
             }});
  CHECK(said->notes == "7\n");
}
