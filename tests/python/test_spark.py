"""Real Spark, with two executor processes on loopback, against the same runs on one machine."""

import collections
import importlib
import os
import random
import sys
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from py4j.protocol import Py4JJavaError
from pyspark import TaskContext
from pyspark.sql import SparkSession
from pyspark.sql import functions as sql
from pyspark.sql.classic.dataframe import DataFrame

import shallowblocker
from shallowblocker import InputError, plan_of, stats_of
from shallowblocker.spark import _bindings, _clusters, _keys, _layout, _mail, _planning, _whole, block

# The budgets here are tight on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::shallowblocker.ShallowBlockerWarning")


def join(tokenizer, weighting, measure, **limits):
    return {"tokenizer": tokenizer, "weighting": weighting, "measure": measure, **limits}


# Each limit alone and all together, both directions, and a weighting that needs the indexed table's own figures.
EXACT = {
    "plan": [
        join("word", "binary", "jaccard", direction="ab", k=3),
        join("qgram", "tfidf", "cosine", direction="ba", tau=0.2, tau_r=0.6, k=4),
        join("word", "tfidf", "dice", direction="ba", tau_r=0.9),
        join({"use": "qgram", "q": 4}, "tfidf", "jaccard", tau=0.5),
        join("word", "bm25", "dot", direction="ba", k=1),
    ]
}


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spark")
    package = str(Path(shallowblocker.__file__).parents[1])
    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        patch.setenv("PYTHONPATH", f"{package}{os.pathsep}{Path(__file__).parent}", prepend=os.pathsep)
        options = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            # Spark then fails any job that brings the driver more: under half of the pairs of dblp-scholar.
            "spark.driver.maxResultSize": "200k",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.log.level": "ERROR",
            "spark.local.dir": str(folder),
            "spark.sql.warehouse.dir": str(folder / "warehouse"),
            "spark.sql.shuffle.partitions": "3",
            "spark.default.parallelism": "2",
            "spark.locality.wait": "0",
            "spark.task.maxFailures": "2",
            "spark.python.daemon.module": "warm_daemon",
            "spark.sql.artifact.isolation.enabled": "false",
            "spark.driver.extraJavaOptions": quick_start,
            "spark.executor.extraJavaOptions": quick_start,
        }
        session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=options).getOrCreate()
        yield session
        session.stop()


def make_table(seed, rows):
    """Few words and many copies, so that equal scores abound. The ids are in no order."""
    generator = random.Random(seed)
    words = ["".join(random.Random(i).choices("abcdefghü", k=3 + i % 5)) for i in range(120)]
    names = [" ".join(random.Random(i).choices(words, range(120, 0, -1), k=2 + i % 5)) for i in range(rows * 2 // 3)]
    return pd.DataFrame(
        {
            "id": [f"r{i}" for i in generator.sample(range(rows), rows)],
            "name": [generator.choice(names) if generator.random() < 0.95 else None for _ in range(rows)],
            "note": [generator.choice([*words[:9], "N/A", "", None, None, None, None]) for _ in range(rows)],
        }
    )


A, B = make_table(1, 250), make_table(2, 401)


def frame(spark, table):
    return spark.createDataFrame(pa.Table.from_pandas(table, preserve_index=False))


def triples(pairs):
    table = pairs if isinstance(pairs, pd.DataFrame) else pairs.toArrow().to_pandas()
    return sorted(table[["a_id", "b_id", "score"]].itertuples(index=False, name=None))


def assert_same(found, expected):
    """The same pairs, with the same scores to the bit."""
    assert len(expected) > 100
    assert triples(found) == triples(expected)
    assert stats_of(found)["pairs"] == len(expected)


@pytest.fixture
def small_pieces(monkeypatch):
    """Cuts the tests' tables into as many slices as large ones would have."""
    monkeypatch.setattr(_layout, "_SLICE_ITEMS", 3000)


@pytest.mark.parametrize("partitions", [1, (3, 2)])
def test_an_exact_plan_links_as_on_one_machine(spark, partitions):
    found = block(frame(spark, A), frame(spark, B), pipeline=EXACT, partitions=partitions)
    assert_same(found, shallowblocker.block(A, B, pipeline=EXACT))


KEYED = {
    "plan": [
        join("word", "bm25", "dot", direction="ba", k=4, join={"use": "keyed", "tokens": 3, "group": 3}),
        join("qgram", "tfidf", "cosine", direction="ab", tau_r=0.5, join={"use": "keyed", "group": 2}),
    ],
    "reranker": {"use": "mutual", "views": [{"tokenizer": "word"}], "best_partner": "none"},
}


@pytest.mark.parametrize("partitions", [(2, 4), (3,), (4,)])
def test_a_shuffle_by_key_and_borrowed_records_give_the_pairs_of_one_machine(spark, small_pieces, partitions):
    """Most keys of these tables are too common, and the copies make floods."""
    tables = [pd.concat([table, table.iloc[[3] * 40].assign(id=[f"c{i}" for i in range(40)])]) for table in (B, A)]
    tables = tables[: len(partitions)]
    found = block(*(frame(spark, table) for table in tables), k=30, pipeline=KEYED, partitions=partitions)
    assert_same(found, shallowblocker.block(*tables, k=30, pipeline=KEYED))


def test_spelling_and_synonyms_are_those_of_one_machine(spark, tmp_path):
    (tmp_path / "same.csv").write_text("William,Bill\n")
    plain = [f"item{i} kind{i % 7}" for i in range(120)]
    a = pd.DataFrame({"name": ["Иван Жаров", "IBM", "Bill", "J&ouml;rg", *plain]})
    b = pd.DataFrame({"name": ["Ivan Zharov", "International Business Machines", "William", "Joerg", *plain]})
    arguments = {"top": 1, "synonyms": tmp_path / "same.csv"}
    expected = shallowblocker.block(a, b, **arguments)
    assert list(expected["b_id"]) == list(range(124))
    found = block(frame(spark, a), frame(spark, b), **arguments, partitions=2)
    assert_same(found, expected)
    assert "only: [hash-" in plan_of(found)
    with pytest.raises(InputError, match="vectors are compared on one machine"):
        block(frame(spark, a), settings={"embed": "a-model"})


def test_no_task_gets_more_of_a_key_than_a_group_from_each_partition():
    keys = _bindings.check(KEYED, [], [])
    (planned, _), _ = _bindings.settle_joins(keys, [900], (10, False, 0, False))
    layout = _layout.Layout((900,), (1,), 1)
    shuffle = _keys._Shuffle(planned, 3, layout, _layout.Slices((900,), (300,)), owners=1)
    part = _bindings.Part(
        keys, [_bindings.TablePart(pa.table({"": range(900), "name": ["same name"] * 900}), 1, False)]
    )
    sent = collections.Counter()
    for parcel in shuffle.send_keys(types.SimpleNamespace(part=lambda _: part), 0, None):
        sent[parcel.label] += len(parcel.body) // _bindings.ROW_KEY.itemsize
    # Each word, the two together, and the key of copies, for which each home asks once.
    assert sent == {"records": 4 * 4, "asks": 3, "flood": 896}


def test_addresses_are_what_spark_hashes_to_their_receivers(spark):
    receivers = [0, 1, 2, 77, 65_536, 2**31 - 1]
    hashed = spark.range(1).select(*(sql.hash(sql.lit(_mail.address_of(each)).cast("int")) for each in receivers))
    assert list(hashed.first()) == receivers


def test_lookups_and_rules_are_those_of_one_machine(spark):
    a, b = (table.assign(year=[None if i % 9 == 0 else 2000 + i % 4 for i in range(len(table))]) for table in (B, A))
    arguments = {"pipeline": {"optimizer": "shallowblocker"}, "top": 2, "one_to_one": True, "must_agree": "year"}
    found = block(frame(spark, a), frame(spark, b), **arguments, partitions=(1, 2))
    assert_same(found, shallowblocker.block(a, b, **arguments))


def test_the_executors_are_two_processes_of_their_own_on_loopback(spark):
    assert not spark.sparkContext._jsc.sc().isLocal()
    driver_and_executors = spark.sparkContext._jsc.sc().statusTracker().getExecutorInfos()
    assert [each.host() for each in driver_and_executors] == ["127.0.0.1"] * 3


def test_a_shuffled_table_is_deduplicated_in_the_order_of_its_ids_and_cut_to_the_budget(spark, small_pieces):
    pipeline = {"plan": [join("word", "binary", "jaccard", k=6, tau_r=0.5), join("word", "bm25", "dot", k="auto")]}
    found = block(frame(spark, B).repartition(5), k=1.7, pipeline=pipeline, partitions=3)
    by_id = B.sort_values("id", key=lambda ids: ids.str[1:].astype(int))
    assert_same(found, shallowblocker.block(by_id, k=1.7, pipeline=pipeline))


def test_tasks_that_fail_once_change_nothing(spark, monkeypatch, tmp_path):
    exchange = _mail.exchange
    stages = []

    def failing_exchange(mail, receivers, answer):
        stages.append(tmp_path / str(len(stages)))
        mark = stages[-1]

        def answer_then_fail(receiver, inbox):
            yield from answer(receiver, inbox)
            if receiver == 0 and TaskContext.get().attemptNumber() == 0:
                mark.write_text(str(os.getpid()))
                raise OSError("a failure that the test asked for")

        return exchange(mail, receivers, answer_then_fail)

    monkeypatch.setattr(_mail, "exchange", failing_exchange)
    table = B.assign(id=range(1000, 1000 + len(B)))
    found = block(frame(spark, table), pipeline=EXACT, partitions=2)
    assert found.schema.simpleString() == "struct<a_id:bigint,b_id:bigint,score:float>"
    assert_same(found, shallowblocker.block(table, pipeline=EXACT))
    assert len(stages) >= 5
    assert all(int(mark.read_text()) != os.getpid() for mark in stages)


def test_default_is_that_of_one_machine_and_nothing_large_reaches_the_driver(spark, small_pieces, monkeypatch):
    collected = []
    collect = DataFrame.collect
    with monkeypatch.context() as patch:
        patch.setattr(DataFrame, "collect", lambda self: collected.append(collect(self)) or collected[-1])
        for other in ("toPandas", "toArrow", "toLocalIterator", "tail"):
            patch.delattr(DataFrame, other)
        # A budget that holds the best pair of each of A's records, but not those of B's as well.
        found = block(frame(spark, A), frame(spark, B), k=1.2, partitions=(1, 2))
    expected = shallowblocker.block(A, B, k=1.2)
    assert_same(found, expected)
    assert_same(found, shallowblocker.block(A, B, pipeline=plan_of(found)))
    assert not any(name in str(collected) for name in A["name"].dropna())
    assert max(map(len, collected)) < 1000 < stats_of(expected)["rows_a"] * 10
    assert "Broadcast" not in found._jdf.queryExecution().executedPlan().toString()


@pytest.mark.parametrize(
    "tables",
    [(A, B.assign(id=range(7, 7 + len(B))).astype({"id": "int16"})), (B.drop(columns="id"),)],
    ids=["linking", "numbered"],
)
def test_one_task_does_a_run_whose_joins_are_quick(spark, monkeypatch, tables):
    monkeypatch.setattr(_whole, "_PAIRS_AT_ONCE", 100)
    found = block(*(frame(spark, table) for table in tables), k=2)
    assert stats_of(found)["partitions"] == [1] * len(tables)
    assert "rerank" not in stats_of(found)["seconds"]
    assert [kind for _, kind in found.dtypes] == [*(["string", "smallint"] if tables[1:] else ["bigint"] * 2), "float"]
    assert_same(found, shallowblocker.block(*tables, k=2))
    assert_same(found, shallowblocker.block(*tables, pipeline=plan_of(found)))


def test_a_run_whose_joins_would_take_long_is_spread(spark, monkeypatch):
    monkeypatch.setattr(_whole, "_FOR_ANY_TABLES", -1)
    arguments = {"k": 2, "pipeline": {"optimizer": "shallowblocker"}}
    found = block(frame(spark, B), **arguments)
    assert "rerank" in stats_of(found)["seconds"]
    assert_same(found, shallowblocker.block(B, **arguments))


def test_columns_groups_and_k_auto_are_those_of_one_machine(spark, small_pieces):
    generator = random.Random(5)
    names = ["".join(generator.choices("abcdefghijklmnop", k=7)) for _ in range(60)]
    words = ["".join(generator.choices("rstuvwxyz", k=7)) for _ in range(150)]
    rows = [
        {
            "name": name,
            "code": name[::-1].upper().replace("A", "q"),
            "note": " ".join(generator.sample(words, 9)),
            "n": i,
        }
        for group, name in enumerate(names)
        for i in range(1 + group % 9)
    ]
    table = pd.DataFrame(generator.sample(rows, len(rows)))
    arguments = {"k": "auto", "exclude": "n"}
    expected = shallowblocker.block(table, **arguments)
    assert stats_of(expected)["details"]["group_trust"] > 0.5
    assert "joins:" in plan_of(expected)
    assert_same(block(frame(spark, table), **arguments, partitions=2), expected)
    with pytest.raises(InputError, match="no column 'nmae' to exclude"):
        block(frame(spark, table), exclude="nmae")


def assert_same_clusters(found, expected):
    assert 20 < expected["cluster"].nunique() < len(expected) - 20
    assert sorted(map(tuple, found.collect())) == sorted(expected.itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("tables", "arguments", "partitions"),
    [
        ((B,), {"pipeline": EXACT, "cluster_threshold": 0.6, "must_agree": "note"}, 4),
        ((B,), {}, 2),
        ((A, B), {"pipeline": EXACT, "cluster_threshold": 0.7}, (2, 1)),
        ((A, B), {}, None),
    ],
    ids=["rules", "probabilities", "two tables", "one task"],
)
def test_clusters_are_those_of_one_machine(spark, small_pieces, tables, arguments, partitions):
    pairs, clusters = block(
        *(frame(spark, table) for table in tables), clusters=True, partitions=partitions, **arguments
    )
    expected_pairs, expected = shallowblocker.block(*tables, clusters=True, **arguments)
    assert_same(pairs, expected_pairs)
    assert_same_clusters(clusters, expected)


@pytest.mark.parametrize(("tables", "partitions"), [((B,), 3), ((A, B), None)], ids=["plan", "one task"])
def test_answers_are_obeyed_and_learned_from_as_on_one_machine(spark, small_pieces, tmp_path, tables, partitions):
    review = shallowblocker.Review(*tables, save=tmp_path / "answers.csv")
    for number in range(12):
        review.tell(number % 3 == 0)
    best = shallowblocker.block(*tables).nlargest(1, "score").iloc[0]
    with open(tmp_path / "answers.csv", "a") as file:
        file.write(f"{best.a_id},{best.b_id},no\n{tables[0]['id'].iloc[0]},{tables[-1]['id'].iloc[-1]},yes\n")
    expected_pairs, expected = shallowblocker.block(*tables, answers=tmp_path / "answers.csv", clusters=True)
    assert "correction:" in plan_of(expected_pairs)
    given = {"pipeline": plan_of(expected_pairs)} if partitions else {"answers": pd.read_csv(tmp_path / "answers.csv")}
    pairs, clusters = block(*(frame(spark, each) for each in tables), clusters=True, partitions=partitions, **given)
    assert_same(pairs, expected_pairs)
    assert_same_clusters(clusters, expected)


def test_without_a_likely_pair_each_record_is_a_cluster(spark):
    plan = {"plan": [join("word", "binary", "jaccard", k=1)]}
    for other, partitions in (
        (pd.DataFrame({"name": ["y", "z"]}), 2),
        (pd.DataFrame({"name": pd.Series(dtype="string")}), None),
    ):
        tables = frame(spark, pd.DataFrame({"id": ["p", "q"], "name": ["w", "x"]})), frame(spark, other)
        _, clusters = block(*tables, pipeline=plan, clusters=True, partitions=partitions)
        expected = [("a", "p", 1), ("a", "q", 2), ("b", "0", 3), ("b", "1", 4)]
        assert sorted(map(tuple, clusters.collect())) == expected[: 2 + len(other)]


@pytest.mark.parametrize("seed", range(20))
def test_connected_parts_are_those_of_a_search(seed):
    generator = random.Random(seed)
    pairs = [generator.sample(range(60), 2) for _ in range(generator.randrange(70))]
    parts = {record: {record} for pair in pairs for record in pair}
    for x, y in pairs:
        parts |= dict.fromkeys(parts[x] | parts[y], parts[x] | parts[y])
    ends = np.array(pairs, np.uint32).reshape(-1, 2)
    assert _clusters.connect(*ends.T).tolist() == sorted((record, min(part)) for record, part in parts.items())


def test_copies_in_different_partitions_take_one_place_and_other_equal_scores_do_not(spark):
    pipeline = {"plan": [join("word", "binary", "jaccard", direction="ab", k=4, copies_as_one=True)]}
    expected = shallowblocker.block(A, B, pipeline=pipeline)
    assert expected.duplicated(["a_id", "score"]).sum() > 100
    assert_same(block(frame(spark, A), frame(spark, B), pipeline=pipeline, partitions=(1, 3)), expected)


def test_the_reranker_deduplicates_as_the_native_one_with_every_option(spark, small_pieces):
    reranker = {
        "use": "mutual",
        "views": [
            {"tokenizer": "word", "weighting": "bm25", "measure": "dot", "weight": 2},
            {"tokenizer": "qgram", "measure": "jaccard"},
        ],
        "temperature": 0.2,
        "coefficients": [0.3, 0.7, 1.5, 0.25],
        "pool": 7,
    }
    pipeline = {"plan": [join("word", "tfidf", "cosine", k="auto")], "reranker": reranker}
    table = B.drop(columns="id")
    found = block(frame(spark, table), k=2, pipeline=pipeline, partitions=2)
    assert_same(found, shallowblocker.block(table, k=2, pipeline=pipeline))


def test_a_plan_that_was_learned_on_one_machine_runs_on_spark(spark):
    matches = shallowblocker.block(A, B, k=1)[["a_id", "b_id"]]
    learned = shallowblocker.block(A, B, matches=matches, recall=0.8)
    assert "min_score" in plan_of(learned)
    assert_same(block(frame(spark, A), frame(spark, B), pipeline=plan_of(learned), partitions=(2, 1)), learned)


def test_a_users_stage_runs_unchanged_on_a_column_that_is_not_compared(spark, build):
    a, b = (table.assign(year=[None if i % 9 == 0 else 2000 + i % 4 for i in range(len(table))]) for table in (A, B))
    arguments = {
        "pipeline": {
            "plan": [
                join("word", "tfidf", "cosine", k=9, columns="name"),
                join("qgram", "tfidf", "cosine", k=2, direction="ba", columns_a="note", columns_b=["name", "note"]),
            ],
            "stages": [{"use": "close-numbers", "column": "year", "within": 1}],
        },
        "columns": ["name", "note"],
        "plugin_paths": build / "tests/stage_plugins",
    }
    expected = shallowblocker.block(a, b, **arguments)
    assert len(expected) < 0.8 * len(shallowblocker.block(a, b, **arguments, settings={"stages": None}))
    assert_same(block(frame(spark, a), frame(spark, b), **arguments, partitions=(2, 1)), expected)


def test_every_kind_of_pass_gives_what_it_gives_on_one_machine(spark, build, small_pieces):
    arguments = {
        "pipeline": {"plan": [join("word", "tfidf", "cosine", k=8)], "stages": ["every-pass"]},
        "plugin_paths": build / "tests/stage_plugins",
    }
    with pytest.warns(shallowblocker.ShallowBlockerWarning, match="every pass has run") as warned:
        found = block(frame(spark, B), **arguments, partitions=2)
    assert len(warned) == 1
    assert_same(found, shallowblocker.block(B, **arguments))


def test_default_keeps_its_recall_on_dblp_scholar_with_a_plan_from_samples(shared_data, spark):
    paths = [shared_data / "dblp-scholar" / name for name in ("a.csv", "b.csv", "matches.csv")]
    a, b, truth = (spark.read.csv(str(path), header=True, escape='"', multiLine=True) for path in paths)
    found = block(a, b, 10, partitions=(1, 3), sample=30_000)
    expected = shallowblocker.block(*paths[:2], 10, truth=paths[2])
    truth = truth.toDF("a_id", "b_id").withColumn("is_true", sql.lit(True))
    ((pairs, true),) = found.join(truth, ["a_id", "b_id"], "left").agg(sql.count("*"), sql.count("is_true")).collect()
    assert pairs == len(expected)
    assert true / stats_of(expected)["true_matches"] == pytest.approx(stats_of(expected)["recall"], abs=0.005)
    # These pairs would not have fitted through to the driver.
    with pytest.raises(Py4JJavaError, match="maxResultSize"):
        found.collect()


def test_partitions_share_a_max_rank(spark):
    def pipeline(**limit):
        return {"plan": [join("word", "tfidf", "cosine", direction="ab", **limit)]}

    found = triples(block(frame(spark, A), frame(spark, B), pipeline=pipeline(max_rank=6), partitions=(1, 3)))
    assert set(found) < set(triples(shallowblocker.block(A, B, pipeline=pipeline())))
    # Three partitions at the full rank would give three times as many.
    assert len(found) == pytest.approx(len(shallowblocker.block(A, B, pipeline=pipeline(max_rank=6))), rel=0.35)


def test_an_empty_table_gives_no_pairs(spark):
    found = block(frame(spark, A).limit(0), frame(spark, B))
    assert found.columns == ["a_id", "b_id", "score"]
    assert found.count() == stats_of(found)["pairs"] == 0
    assert len(shallowblocker.block(A, B, pipeline=plan_of(found))) == 0


def test_times_and_other_types_are_compared_as_on_one_machine_or_left_alone(spark):
    days = pd.Series(pd.date_range("2020-03-01", periods=len(A), freq="7h"))
    local = A.assign(seen=days, span=[f"INTERVAL '{i % 9}' YEAR" for i in range(len(A))], extra='{"x":1}')
    typed = frame(spark, A.assign(seen=days.astype(str), span=range(len(A)))).selectExpr(
        "id",
        "name",
        "note",
        "timestamp(seen) as seen",
        "cast(span % 9 as interval year) as span",
        "parse_json('{\"x\":1}') as extra",
        "array(timestamp(seen)) as visits",
        "named_struct('x', 1, 'x', 2) as unused",  # Arrow cannot hold it.
    )
    found = block(typed, pipeline={"plan": EXACT["plan"][:1]}, exclude=["visits", "unused"], partitions=1)
    assert_same(found, shallowblocker.block(local, pipeline={"plan": EXACT["plan"][:1]}))
    assert block(typed.limit(0), columns="seen").count() == 0


def test_faults_of_a_table_are_named(spark):
    with pytest.raises(InputError, match="a: there is no column 'nmae'.*'name'"):
        block(frame(spark, A), columns="nmae")
    # Beyond the first rows, from which the columns' roles are judged.
    with pytest.raises(InputError, match="a: in column 'id', 2 rows have the id '0'"):
        block(spark.range(0, 3001, 1, 1).selectExpr("id % 3000 as id", "'x' as name"))
    for blank in ("null", "' '"):
        with pytest.raises(InputError, match="a: in column 'id', an id is empty"):
            block(spark.range(0, 3001, 1, 1).selectExpr(f"if(id < 3000, string(id), {blank}) as id", "'x' as name"))


def test_an_error_on_an_executor_keeps_its_type_and_message(spark):
    pipeline = {"plan": [join("word", "binary", "jaccard", max_rank=5)], "join": "exhaustive"}
    with pytest.raises(InputError, match="^the plan has a max_rank, but join 'exhaustive' is always exact"):
        block(frame(spark, A[["name"]]), pipeline=pipeline)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pipeline": "minhash"}, "blocker 'minhash' needs the whole tables on one machine"),
        ({"pipeline": "auto-shallowblocker"}, "learns from matches.*plan_of"),
        (
            {
                "pipeline": {
                    "optimizer": {
                        "use": "auto-shallowblocker",
                        "objective": {"use": "linear", "pair_weight": 1, "time_weight": 1},
                    }
                }
            },
            "optimizer .* learns",
        ),
        ({"settings": {"matches": "m.csv"}}, "known matches cannot be used on Spark"),
        ({"settings": {"truth": "m.csv"}}, "'truth' cannot be used on Spark"),
        ({"settings": {"optimizer.qualty": 1}}, "did you mean 'quality'"),
        ({"settings": {"threads": 4}}, "'threads' cannot be used on Spark.*spark.task.cpus"),
        ({"cluster_threshold": 0.4}, "clusters=True"),
        ({"plugin_paths": "absent"}, "no folder 'absent'"),
        ({"sample": 0.5}, "sample: expected a whole number"),
        ({"partitions": 0}, "partitions: expected a whole number"),
        ({"partitions": (2, 2)}, "one for each table"),
        ({"order": "name"}, "order: expected"),
    ],
)
def test_what_cannot_work_is_refused_before_any_work(spark, arguments, message):
    with pytest.raises(InputError, match=message):
        block(spark.range(3).selectExpr("raise_error('the table was read') as name"), **arguments)


def test_other_tables_are_pointed_to_the_other_function():
    with pytest.raises(TypeError, match=r"expected a Spark DataFrame.*shallowblocker\.block"):
        block(A)


def test_without_pyspark_the_import_names_the_extra(monkeypatch):
    for name in [name for name in sys.modules if name.startswith(("pyspark", "shallowblocker.spark"))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(sys, "path", [])
    with pytest.raises(ImportError, match=r"shallowblocker\[spark\]"):
        importlib.import_module("shallowblocker.spark")


def test_the_layout_bounds_partitions_and_fills_the_cores():
    assert _layout.Layout.choose((100_000_000, 2_500_000), None, 64).parts == (100, 3)
    assert len(_layout.Layout.choose((1_000_000,), None, 64).cells) >= 64
    assert _layout.Layout.choose((500, 800), None, 64).parts == (1, 1)
    assert _layout.Layout.choose((2, 800), (5, 5), 64).parts == (2, 5)


def test_tiles_are_as_few_as_rows_pairs_and_cores_allow():
    def parts(rows, pairs, cores=2):
        return _layout.Layout(rows, (50,) * len(rows), cores).tiles(pairs).parts

    assert parts((4_000_000,), 80_000_000) == (4,)
    assert parts((3_000_000, 1_000_000), 20_000_000) == (3, 1)
    assert parts((1_000_000, 1_000_000), 64_000_000) == (2, 2)
    assert parts((1_000_000, 1_000_000), 1_000_000, cores=9) == (3, 3)
    # Each of these borrows at most two rows for a pair.
    assert parts((100_000_000,), 6_000_000) == (3,)


def test_samples_keep_the_ratio_of_the_tables():
    assert _planning.sample_sizes([300, 900], 1000) == [300, 900]
    assert _planning.sample_sizes([10**6, 4 * 10**6], 100_000) == [25_000, 100_000]
    assert _planning.sample_sizes([5000, 10**8], 100_000) == [1000, 100_000]


def test_a_guessed_id_that_recurs_is_compared_as_on_one_machine(spark, monkeypatch):
    numbers = random.Random(3).sample(range(10**10, 10**11), len(B))
    a, b = (table.drop(columns="id").assign(national_id=numbers[: len(table)]) for table in (A, B))
    counted = [table.assign(national_id=range(len(table))) for table in (a, b)]
    for tables, is_compared, sample in [((a, b), True, 100), (counted, False, 1000)]:
        monkeypatch.setattr("shallowblocker.spark._shared_ids.SAMPLE_ROWS", sample)
        expected = shallowblocker.block(*tables, pipeline=EXACT)
        without = shallowblocker.block(*tables, pipeline=EXACT, id="national_id")
        assert (triples(expected) != triples(without)) == is_compared
        assert_same(block(*(frame(spark, table) for table in tables), pipeline=EXACT, partitions=2), expected)


def test_namibia_is_a_country_even_if_the_first_rows_lack_it(spark, monkeypatch):
    monkeypatch.setattr("shallowblocker.spark._tables._HEAD_ROWS", 50)
    table = B.drop(columns="note").assign(country=["NO", "DE"] * 100 + ["NA", "NO", "DE"] * 67)
    options = {"pipeline": {"plan": [join("word", "tfidf", "cosine", k=3)]}, "must_agree": "country"}
    expected = shallowblocker.block(table, **options)
    countries = table.set_index("id")["country"]
    assert list(countries[expected["a_id"]]) == list(countries[expected["b_id"]])
    assert_same(block(frame(spark, table), partitions=2, **options), expected)
