"""Python code that was written for release d8c9aba still runs, and gives the pairs of that release's program."""

import inspect
from importlib import import_module

import pandas as pd
import pytest
import released

import shallowblocker

TABLES = "id id_a id_b columns columns_a columns_b settings plugin_paths seed verbose"
LOCAL = f"{TABLES} matches recall truth report threads library"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    released.set_up(tmp_path)
    monkeypatch.chdir(tmp_path)


def rows(pairs):
    return list(zip(pairs["a_id"], pairs["b_id"], pairs["score"], strict=True))


def recorded(name):
    return rows(pd.read_csv(released.RECORDED / f"{name}.txt", dtype={"score": "float32"}))


@pytest.mark.parametrize(
    ("module", "function", "positional", "named", "required"),
    [
        ("shallowblocker", "block", "a b k", f"{LOCAL} pipeline objective side_by_side", "a"),
        ("shallowblocker", "compare", "a b k", f"{LOCAL} pipelines time_limit", "a truth"),
        ("shallowblocker", "evaluate", "pairs truth", "deduplication verbose", "pairs truth"),
        ("shallowblocker", "plan_of", "pairs", "", "pairs"),
        ("shallowblocker", "stats_of", "pairs", "", "pairs"),
        ("shallowblocker.spark", "block", "a b k", f"{TABLES} pipeline partitions order sample", "a"),
    ],
)
def test_arguments_keep_their_names_and_places(module, function, positional, named, required):
    signature = inspect.signature(getattr(import_module(module), function))
    names = positional.split()
    given = signature.bind(*names, **{name: name for name in named.split()}).arguments
    assert given == {name: name for name in names + named.split()}
    signature.bind(**dict.fromkeys(required.split()))


def test_block_with_each_argument(tmp_path):
    pairs = shallowblocker.block(
        "a.csv",
        "b.csv",
        1,
        pipeline="sup-k-join",
        id="id",
        columns=["name", "town", "price"],
        matches="known.csv",
        recall=0.7,
        truth="truth.csv",
        report="run.html",
        settings={"join": "exhaustive"},
        plugin_paths=".",
        threads=1,
        seed=7,
        side_by_side=True,
        library="pandas",
        verbose=True,
    )
    assert rows(pairs) == recorded("long-flags") and {"a_name", "b_price"} <= set(pairs.columns)
    assert (tmp_path / "run.html").stat().st_size > 0

    figures = released.statistics()["long-flags"]
    stats = shallowblocker.stats_of(pairs)
    assert figures.keys() <= stats.keys() and figures["seconds"].keys() <= stats["seconds"].keys()
    measured = shallowblocker.evaluate(pairs, "truth.csv", deduplication=False, verbose=False)
    for key in ["deduplication", "pairs", "recall", "true_matches", "found_matches"]:
        assert measured[key] == stats[key] == figures[key]
    assert measured["precision"] == figures["found_matches"] / figures["pairs"]
    assert rows(shallowblocker.block("a.csv", "b.csv", pipeline=shallowblocker.plan_of(pairs))) == rows(pairs)


def test_a_released_plan_on_data_frames():
    a, b = (pd.read_csv(name, dtype=str) for name in ["a.csv", "b.csv"])
    columns = ["name", "town", "price"]
    pairs = shallowblocker.block(
        a, b, pipeline="plan-linked.yaml", id_a="id", id_b="id", columns_a=columns, columns_b=columns
    )
    assert rows(pairs) == recorded("plan-linked")


def test_a_function_as_the_objective():
    def worth(outcome):
        assert isinstance(outcome, shallowblocker.Outcome)
        return min(outcome.recall, 0.9) - (outcome.k_effective / 100 + outcome.pairs / 10000 + (outcome.seconds > 60))

    by_function = shallowblocker.block("a.csv", "b.csv", objective=worth, matches="known.csv")
    assert shallowblocker.evaluate(by_function, "known.csv")["recall"] >= 0.85


def test_compare():
    with pytest.warns(shallowblocker.ShallowBlockerWarning):  # The known matches are among the true ones.
        table = shallowblocker.compare(
            "a.csv", "b.csv", 1, truth="truth.csv", pipelines=["sup-k-join"], matches="known.csv", recall=0.7, seed=7
        )
    assert {"pipeline", "status", "seconds", "peak_memory_mb", "supervised", "message", "warnings"} <= set(table)
    for key in ["recall", "found_matches", "pairs", "k_effective"]:
        assert table[key][0] == released.statistics()["long-flags"][key]


def test_errors_and_version():
    assert issubclass(shallowblocker.NotBuiltError, shallowblocker.InputError)
    assert issubclass(shallowblocker.ShallowBlockerWarning, UserWarning)
    for error, built_in in [(shallowblocker.InputError, ValueError), (shallowblocker.PluginError, RuntimeError)]:
        assert issubclass(error, built_in) and issubclass(error, shallowblocker.ShallowBlockerError)
    with pytest.raises(shallowblocker.InputError):
        shallowblocker.block("absent.csv")
    assert shallowblocker.__version__[0].isdigit()
