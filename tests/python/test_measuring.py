"""`evaluate`, `compare`, and objectives that are Python functions."""

import contextlib
import io
import json
import os
import signal
import threading
import time
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import shallowblocker as sb


@pytest.fixture
def frames(tables, tmp_path, monkeypatch):
    """A, B and the truth, in the working directory too."""
    monkeypatch.chdir(tmp_path)
    return [pd.read_csv(name) for name in (*tables, "truth.csv")]


@pytest.mark.parametrize(
    "convert",
    [
        pytest.param(lambda pairs: pairs, id="pandas"),
        pytest.param(pl.from_pandas, id="polars"),
        pytest.param(pa.table, id="arrow"),
        pytest.param(lambda pairs: pairs.values.tolist(), id="lists"),
        pytest.param(lambda pairs: set(zip(pairs["a_id"], pairs["b_id"], strict=True)), id="set"),
        pytest.param(lambda pairs: pd.MultiIndex.from_frame(pairs[["a_id", "b_id"]]), id="multi-index"),
    ],
)
def test_evaluate_gives_the_commands_figures(program, frames, tmp_path, convert):
    a, b, truth = frames
    pairs = sb.block(a, b, k=2)[50:]
    pairs.to_csv("pairs.csv", index=False)
    program("evaluate", "pairs.csv", "--truth", "truth.csv", "--linkage", "--stats", "stats.json")
    expected = json.loads((tmp_path / "stats.json").read_text())
    assert 0 < expected["precision"] < expected["recall"] < 1
    assert sb.evaluate(convert(pairs), convert(truth), deduplication=False) == expected
    assert sb.evaluate("pairs.csv", "truth.csv", deduplication=False) == expected


@pytest.mark.filterwarnings("ignore::shallowblocker.ShallowBlockerWarning")
def test_evaluate_knows_whether_the_run_linked_or_deduplicated():
    linked = sb.block(["red kettle", "blue toaster"], ["other", "kettle red"], k=0.5)
    assert sb.evaluate(linked, [(0, 1)])["recall"] == 1
    assert sb.evaluate(linked, [(1, 0), (1, 1), (0, 0)])["deduplication"] is False
    assert sb.evaluate(sb.block(["red kettle", "kettle red"]), [(1.0, 0.0)])["recall"] == 1


def test_evaluate_counts_only_positive_labels():
    truth = pd.DataFrame({"ltable_id": ["a", "b", "c"], "rtable_id": ["x", "y", "z"], "label": [True, False, True]})
    figures = sb.evaluate([("a", "x"), ("b", "y")], truth)
    assert (figures["true_matches"], figures["found_matches"]) == (2, 1)


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow"])
def test_compare_gives_the_commands_figures(program, tables, frames, tmp_path, library):
    a, b, truth = frames
    flags = "--truth truth.csv -k 1 --pipeline default --pipeline bm25 --pipeline token-blocking --format csv"
    expected = pd.read_csv(io.StringIO(program("compare", *tables, *flags.split()).stdout))
    a.set_index("id").to_parquet("a.parquet")
    names = ["default", "bm25", "token-blocking"]
    found = sb.compare("a.parquet", b, 1, truth=truth, pipelines=names, library=library, report="report.html")
    same = ["pipeline", "status", "recall", "pairs", "k_effective"]
    assert pa.table(found).select(same).to_pylist() == expected[same].to_dict("records")
    page = (tmp_path / "report.html").read_text()
    assert "Linking a.parquet (200 records) and b (300 records)" in page
    with pytest.raises(sb.InputError, match="is also an input"):
        sb.compare("a.parquet", b, truth=truth, report="./a.parquet")


def test_compare_numbers_a_list_as_block_does():
    a, b = ["", None, "red kettle", "blue toaster"], ["toaster blue", "kettle red"]
    assert sb.compare(a, b, 1, truth=[(2, 1), (3, 0)], pipelines="default")["recall"].tolist() == [1]


def test_compare_gives_a_failing_pipeline_its_row_and_raises_for_bad_input(frames, tmp_path, build):
    a, b, truth = frames
    (tmp_path / "crash.yaml").write_text("version: 1\nblocker: {use: faulty, fault: abort}\n")
    found = sb.compare(a, b, truth=truth, pipelines=["crash.yaml", "bm25"], plugin_paths=build / "tests/faulty_plugins")
    assert found["status"].tolist() == ["failed", "ok"]
    assert found["pairs"].isna().tolist() == [True, False]
    with pytest.raises(sb.InputError, match="^b: .*'nmae'"):
        sb.compare(a, b, truth=truth, pipelines="bm25", columns_b="nmae")


def test_compare_stops_its_child_when_the_caller_is_interrupted(frames, tmp_path, build, request):
    # A job that a script starts in the background inherits an ignored SIGINT.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    a, b, truth = frames
    (tmp_path / "slow.yaml").write_text("version: 1\nblocker: {use: faulty, fault: slow}\n")

    def children():
        found = set()
        for file in Path("/proc").glob("[0-9]*/status"):
            with contextlib.suppress(OSError):
                found |= {file.parent.name} if f"\nPPid:\t{os.getpid()}\n" in file.read_text() else set()
        return found

    before = children()

    def interrupt():
        while children() <= before:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        sb.compare(a, b, truth=truth, pipelines="slow.yaml", plugin_paths=build / "tests/faulty_plugins")
    assert children() <= before


def test_a_function_chooses_the_plan(frames):
    a, b, truth = frames
    seen = []

    def thrifty(outcome):
        seen.append(outcome)
        return -outcome.pairs

    def thorough(outcome):
        return outcome.recall, -outcome.pairs

    few, many = (sb.block(a, b, matches=truth[:100], truth=truth, objective=each) for each in (thrifty, thorough))
    assert len(few) < len(many)
    assert sb.stats_of(few)["recall"] < 0.95 < sb.stats_of(many)["recall"]
    assert seen and all(isinstance(each, sb.Outcome) and 0 <= each.recall <= 1 for each in seen)
    assert sb.block(a, b, pipeline=sb.plan_of(many)).equals(many)
    assert sb.block(a, b, matches=truth[:100], objective=thorough, threads=1).equals(many)


def test_what_an_objective_raises_reaches_the_caller(frames):
    a, b, truth = frames
    with pytest.raises(ZeroDivisionError) as raised:
        sb.block(a, b, matches=truth, objective=lambda outcome: 1 / 0)
    assert raised.traceback[-1].name == "<lambda>"


@pytest.mark.parametrize("result", [None, "high", float("nan"), (), (1, 2, 3, 4, 5)], ids=repr)
def test_an_objective_must_return_numbers(frames, result):
    a, b, truth = frames
    with pytest.raises(sb.ShallowBlockerError, match="a number or a tuple"):
        sb.block(a, b, matches=truth, objective=lambda outcome: result)
