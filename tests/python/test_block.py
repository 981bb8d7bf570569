"""`block` beside the command: the same pairs, plan, figures and messages."""

import io
import json
import logging
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pytest

import shallowblocker as sb


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def frames(tables):
    return [pd.read_csv(name) for name in tables]


def printed(program, *arguments):
    return pd.read_csv(io.StringIO(program(*arguments).stdout), dtype={"score": np.float32})


def assert_same(pairs, expected):
    found = pairs if isinstance(pairs, pd.DataFrame) else pairs.to_pandas()
    assert len(expected) > 0
    assert list(found.columns) == ["a_id", "b_id", "score"]
    assert found[["a_id", "b_id"]].values.tolist() == expected[["a_id", "b_id"]].values.tolist()
    assert found["score"].tolist() == expected["score"].tolist()


def saved(suffix, write):
    def save(frame):
        path = f"table{len(frame)}.{suffix}"
        write(frame, path)
        return path

    return save


@pytest.mark.parametrize(
    ("convert", "result"),
    [
        pytest.param(lambda frame: frame, pd.DataFrame, id="pandas"),
        pytest.param(lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"), pd.DataFrame, id="pandas on arrow"),
        pytest.param(lambda frame: frame.astype("category"), pd.DataFrame, id="categories"),
        pytest.param(lambda frame: frame.set_index("id"), pd.DataFrame, id="index"),
        pytest.param(pl.from_pandas, pl.DataFrame, id="polars"),
        pytest.param(lambda frame: pl.from_pandas(frame).lazy(), pl.DataFrame, id="lazy polars"),
        pytest.param(pa.table, pa.Table, id="arrow"),
        pytest.param(lambda frame: pa.Table.from_batches(pa.table(frame).to_batches(7)), pa.Table, id="chunks"),
        pytest.param(
            lambda frame: pa.table(pd.concat([frame, frame]).to_dict("list"))[len(frame) :], pa.Table, id="slice"
        ),
        pytest.param(lambda frame: frame.to_dict("records"), pd.DataFrame, id="dicts"),
        pytest.param(lambda frame: frame.to_dict("list"), pd.DataFrame, id="columns"),
        pytest.param(saved("csv", lambda frame, path: frame.to_csv(path, index=False)), pd.DataFrame, id="csv"),
        pytest.param(saved("parquet", pd.DataFrame.to_parquet), pd.DataFrame, id="parquet"),
        pytest.param(saved("pq", lambda frame, path: frame.set_index("id").to_parquet(path)), pd.DataFrame, id="pq"),
        pytest.param(saved("arrow", pyarrow.feather.write_feather), pd.DataFrame, id="feather"),
        pytest.param(saved("xlsx", lambda frame, path: frame.to_excel(path, index=False)), pd.DataFrame, id="xlsx"),
    ],
)
def test_every_kind_of_table_gives_the_commands_pairs(program, tables, frames, convert, result):
    pairs = sb.block(*map(convert, frames), k=3)
    assert type(pairs) is result
    assert_same(pairs, printed(program, "block", *tables, "-k", 3))
    assert sb.stats_of(pairs)["pairs"] == len(pairs)
    assert "plan:" in sb.plan_of(pairs)


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        ({}, ""),
        ({"pipeline": "shallowblocker", "seed": 3, "threads": 1}, "--pipeline shallowblocker --seed 3"),
        ({"pipeline": "token-blocking"}, "--pipeline token-blocking"),
        ({"pipeline": "token-blocking", "k": 10}, "--pipeline token-blocking -k 10"),
        ({"columns_a": ["note", "name"], "columns_b": "name"}, "--columns-a note,name --columns-b name"),
        ({"id": "none", "columns": "name"}, "--id none --columns name"),
        ({"settings": {"reranker": None, "optimizer.quality": 0.9}}, "--set reranker=null --set optimizer.quality=0.9"),
        ({"matches": "truth.csv", "recall": 0.9}, "--matches truth.csv --recall 0.9"),
        ({"pipeline": {"version": 1, "blocker": "minhash"}}, "--set blocker=minhash --set reranker=null"),
    ],
)
def test_arguments_do_what_the_flags_do(program, tables, frames, arguments, flags):
    assert_same(sb.block(*frames, **arguments), printed(program, "block", *tables, *flags.split()))


def test_one_table_is_deduplicated(program, frames):
    both = pd.concat(frames)
    both.to_csv("both.csv", index=False)
    assert_same(sb.block(both, k=2), printed(program, "block", "both.csv", "-k", 2))


def test_strings_are_numbered_as_the_lines_of_a_file(program, frames, tmp_path):
    lists = [frame["name"].tolist() for frame in frames]
    for name, lines in zip("ab", lists, strict=True):
        (tmp_path / f"{name}.txt").write_text("\n".join(lines))
    pairs = sb.block(*lists)
    assert pairs["a_id"].dtype == np.int64
    assert_same(pairs, printed(program, "block", "a.txt", "b.txt", "--format", "lines"))


def test_real_tables_give_the_commands_pairs(program, shared_data):
    paths = [shared_data / "abt-buy" / name for name in ("a.csv", "b.csv")]
    assert_same(
        sb.block(*(pd.read_csv(path, dtype=str) for path in paths)).astype({"a_id": int, "b_id": int}),
        printed(program, "block", *paths),
    )


def test_the_plan_gives_the_pairs_again_here_and_in_the_command(program, tables, frames, tmp_path):
    pairs = sb.block(*frames, k=2)
    assert_same(sb.block(*frames, pipeline=sb.plan_of(pairs)), pairs)
    (tmp_path / "plan.yaml").write_text(sb.plan_of(pairs))
    assert_same(pairs, printed(program, "block", *tables, "--pipeline", "plan.yaml"))
    (tmp_path / "plan.yaml").write_text(sb.plan_of(sb.block(*tables, k=2)))
    assert_same(pairs, printed(program, "run", "plan.yaml"))


def test_the_statistics_are_the_commands(program, tables, frames, tmp_path):
    program("block", *tables, "-k", 1, "--truth", "truth.csv", "--stats", "stats.json")
    expected = json.loads((tmp_path / "stats.json").read_text())
    stats = sb.stats_of(sb.block(*frames, k=1, truth=pd.read_csv("truth.csv")))
    assert stats.pop("seconds").keys() == expected.pop("seconds").keys()
    assert stats.pop("peak_memory_mb") > 0 < expected.pop("peak_memory_mb")
    assert stats == expected
    with pytest.raises(ValueError, match="no plan"):
        sb.plan_of(frames[0])


def test_the_report_shows_the_missed_matches_and_replaces_no_input(tables, tmp_path):
    a = pd.DataFrame({"id": [1, 2], "name": ["red kettle", "<b>lamp</b>"]})
    b = pd.DataFrame({"id": [3, 4], "name": ["kettle red", "toy"]})
    pairs = sb.block(a, b, truth=[(1, 3), (2, 4)], report=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert sb.stats_of(pairs)["recall"] == 0.5
    assert "a: 2 rows" in page and "&lt;b&gt;lamp" in page and "<b>lamp" not in page
    assert "report" not in sb.plan_of(pairs)
    with pytest.raises(sb.InputError, match="is also an input"):
        sb.block(*tables, report="b.csv")


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        ({"b": "absent.csv"}, "absent.csv"),
        ({"b": "twice.csv"}, "twice.csv"),
        ({"columns": "nmae"}, "--columns nmae"),
        ({"pipeline": "defualt"}, "--pipeline defualt"),
        ({"pipeline": "wrong.yaml"}, "--pipeline wrong.yaml"),
        ({"pipeline": "auto-shallowblocker"}, "--pipeline auto-shallowblocker"),
        ({"truth": "twice.csv"}, "--truth twice.csv"),
    ],
)
def test_errors_have_the_commands_messages(program, tables, tmp_path, arguments, flags):
    (tmp_path / "twice.csv").write_text("id,name\n1,x\n1,y\n")
    (tmp_path / "wrong.yaml").write_text("version: 1\noptimizer: {use: shallowblocker, qualty: 1}\n")
    with pytest.raises(sb.InputError) as raised:
        sb.block("a.csv", **arguments)
    assert program.refusal("block", "a.csv", *flags.split()).endswith(f"error: {raised.value}\n")


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"k": -1}, sb.InputError, "^k=-1: expected"),
        ({"settings": {"optimizer.qualty": 1}}, sb.InputError, r"^settings\['optimizer.qualty'\]: .*'quality'"),
        ({"settings": {"output.pairs": "p.csv"}}, sb.InputError, "save the data frame"),
        ({"id_b": "id"}, sb.InputError, "no table B"),
        ({"library": "numpy"}, sb.InputError, "expected 'pandas'"),
        ({"b": 7}, TypeError, "^b: expected a data frame"),
        ({"b": {"x", "y"}}, TypeError, "found set"),
        ({"pipeline": ["default"]}, TypeError, "^pipeline: expected"),
    ],
)
def test_a_wrong_argument_is_named(arguments, kind, message):
    with pytest.raises(kind, match=message):
        sb.block(["x", "y"], **arguments)


def test_a_failing_plugin_raises_with_the_commands_message(program, tables, build):
    folder = build / "tests/faulty_plugins"
    with pytest.raises(sb.PluginError, match="out of luck") as raised:
        sb.block(
            *tables, pipeline={"version": 1, "blocker": {"use": "faulty", "fault": "exception"}}, plugin_paths=folder
        )
    flags = ("--plugin-path", folder, "--set", "blocker={use: faulty, fault: exception}")
    assert program("block", *tables, *flags, status=1).stderr.endswith(f"error: {raised.value}\n")


def test_notes_are_logged_and_warnings_come_from_the_callers_line(tmp_path, capsys, caplog):
    (tmp_path / "short.csv").write_text("id,name,city\n1,ann lee,oslo\n2,ann lee\n3,bo,rome\n")
    with caplog.at_level(logging.INFO, "shallowblocker"), pytest.warns(sb.ShallowBlockerWarning) as warned:
        sb.block("short.csv")
    assert (warned[0].filename, "short.csv" in str(warned[0].message)) == (__file__, True)
    assert "short.csv: 3 rows" in caplog.text
    assert capsys.readouterr() == ("", "")
    sb.block(["ann lee", "lee ann"], verbose=True)
    assert "a: 2 rows" in capsys.readouterr().err


def test_other_threads_run_meanwhile(frames, tmp_path):
    # The native reader waits for a pipe that only a Python thread fills.
    os.mkfifo("pipe")
    writer = threading.Thread(target=lambda: (tmp_path / "pipe").write_text(frames[0].to_csv(index=False)))
    writer.start()
    pairs = sb.block("pipe", frames[1])
    writer.join()
    assert_same(pairs, sb.block(*frames))


def test_runs_in_several_threads_do_not_disturb_each_other(frames):
    found = {}
    threads = [threading.Thread(target=lambda k=k: found.update({k: sb.block(*frames, k=k)})) for k in range(1, 5)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for k in range(1, 5):
        assert_same(found[k], sb.block(*frames, k=k))


INTERRUPTED = """
import signal, shallowblocker
signal.signal(signal.SIGINT, signal.default_int_handler)
join = {"direction": "ab", "tokenizer": "word", "weighting": "binary", "measure": "jaccard", "k": 1}
endless = {"version": 1, "join": "exhaustive", "plan": [join]}
try:
    shallowblocker.block(%s, pipeline=endless, threads=1, verbose=True)
except KeyboardInterrupt:
    print(shallowblocker.block(["ann lee", "lee ann"])["b_id"].tolist())
"""


@pytest.mark.parametrize(
    ("tables", "note"), [('[f"all {row}" for row in range(400_000)]', "jaccard"), ('["x"], "-"', "a: 1 row")]
)
def test_ctrl_c_stops_endless_work_and_the_package_still_works(build, tables, note):
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    environment = os.environ | {"PYTHONPATH": str(build / "python")}
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED % tables], env=environment, text=True, **streams) as child:
        try:
            assert any(note in line for line in child.stderr)
            if '"-"' in tables:
                # More than a pipe holds, so the reader is at work by the time this returns, and then waits for more.
                child.stdin.write("name\n" * 100_000)
                child.stdin.flush()
            child.send_signal(signal.SIGINT)
            assert child.wait(timeout=120) == 0
            assert child.stdout.read() == "[1]\n"
        finally:
            child.kill()
