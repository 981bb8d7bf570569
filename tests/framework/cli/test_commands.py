"""The commands, their flags, and what they print."""

import json
import os
import pty
import random
import re
import resource
import signal
import subprocess

import pytest

K_JOIN = ("--pipeline", "k-join")
PLAN = "version: 1\nplan:\n  - tokenizer: word  # für Wörter\n    weighting: tfidf\n    measure: cosine\n    k: 2\n"


def files_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.sanitize
def test_block_writes_pairs_statistics_and_a_summary(program, tables, tmp_path):
    done = program("block", *tables, "-o", "pairs.csv", "-k", 3, "--truth", "truth.csv", "--stats", "stats.json", "-v")
    rows = [line.split(",") for line in (tmp_path / "pairs.csv").read_text().splitlines()[1:]]
    stats = json.loads((tmp_path / "stats.json").read_text())

    assert done.stdout == ""
    assert rows == sorted(rows, key=lambda row: (int(row[0][1:]), -float(row[2])))
    assert 200 <= len(rows) == stats["pairs"] <= 600
    assert (stats["rows_a"], stats["rows_b"], stats["recall"]) == (200, 300, 1)
    assert stats["k_effective"] == len(rows) / 200
    assert stats["peak_memory_mb"] > 1
    seconds = stats["seconds"]
    assert list(seconds) == ["read", "tokenize", "plan", "join", "rerank", "write", "total"]
    assert seconds.pop("total") >= sum(seconds.values()) > 0
    assert "For each record of a.csv, keep" in done.stderr
    assert f"Wrote {len(rows)} pairs to pairs.csv" in done.stderr
    assert "Recall: 1.0000 (200 of 200 true matches)" in done.stderr


def test_quiet_says_nothing(program, tables):
    assert program("block", *tables, "--quiet").stderr == ""


@pytest.mark.sanitize
def test_one_table_is_deduplicated(program, tmp_path):
    text = "id,name\nx,red apple\ny,green pear\nz,red apple\n"
    assert program.pairs("block", "-", *K_JOIN, stdin=text) == [("x", "z")]


@pytest.mark.parametrize("pipeline", ["default", "shallowblocker", "k-join", "tau-join", "token-blocking"])
@pytest.mark.parametrize("budget", [(), ("-k", 1.5)])
@pytest.mark.parametrize("count", [1, 2])
def test_threads_and_saved_plans_give_the_same_bytes(program, tables, tmp_path, pipeline, budget, count):
    (tmp_path / "saved").mkdir()
    block = ("block", *tables[:count], "--pipeline", pipeline, *budget, "--columns", "name", "--seed", 7)
    first = program(*block, "--threads", 1, "--plan", "saved/plan.yaml").stdout
    saved = (tmp_path / "saved/plan.yaml").read_text()

    assert first.count("\n") > 1
    assert "optimizer" not in saved and "../a.csv" in saved
    assert program(*block, "--threads", 2).stdout == first
    assert program(*block, "--threads", 8).stdout == first
    assert program("run", "saved/plan.yaml", "--plan", "saved/again.yaml").stdout == first
    assert (tmp_path / "saved/again.yaml").read_text() == saved
    assert program("block", *tables[:count], "--pipeline", "saved/plan.yaml").stdout == first


@pytest.mark.sanitize
def test_a_saved_plan_keeps_approximation_and_layout(program, tables):
    layout = ("--output-format", "jsonl", "--side-by-side")
    first = program("block", *tables, "--set", "optimizer.quality=0.8", *layout, "--plan", "plan.yaml").stdout
    assert first.startswith("{")
    assert program("run", "plan.yaml").stdout == first


def test_flags_and_set_override_the_pipeline(program, tables):
    assert len(program.pairs("block", *tables, *K_JOIN, "-k", 4)) == 800
    assert len(program.pairs("block", *tables, *K_JOIN, "--set", "plan.0.k=2", "--set", "plan.direction=ba")) == 600
    assert program.pairs("block", *tables, *K_JOIN, "--set", "plan.0.tau=1") == [("a19", "b19")]  # the same words


def test_each_table_takes_its_own_options(program, tmp_path):
    (tmp_path / "a.csv").write_text("code,name,city\n1,ann lee,rome\n2,bo ek,oslo\n")
    (tmp_path / "b.csv").write_text("rome;bo ek;p\noslo;ann lee;q\n")
    block = ("block", "a.csv", "b.csv", *K_JOIN, "--id", "code", "--no-header-b", "--id-b", "column3")
    assert program.pairs(*block, "--columns-a", "name") == [("1", "q"), ("2", "p")]
    assert program.pairs(*block, "--columns-a", "city") == [("1", "p"), ("2", "q")]
    assert len(program.pairs(*block, "--columns-a", "city", "--columns-a", "name")) == 4


def test_run_takes_paths_from_the_files_folder(program, tables, tmp_path):
    (tmp_path / "jobs").mkdir()
    (tmp_path / "jobs/job.yaml").write_text(
        PLAN + "input: {a: ../a.csv, b: {path: ../b.csv}}\noutput: {pairs: out.csv}"
    )
    assert program("run", "jobs/job.yaml").stdout == ""
    assert (tmp_path / "jobs/out.csv").read_text() == program("block", *tables, *K_JOIN, "-k", 2).stdout


@pytest.mark.sanitize
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_pipeline_saved_another_way_means_the_same(program, tables, tmp_path, encoding, newline):
    (tmp_path / "job.yaml").write_text(PLAN, encoding=encoding, newline=newline)
    assert len(program.pairs("block", *tables, "--pipeline", "job.yaml")) == 400
    (tmp_path / "job.yaml").write_text(PLAN + "    tua: 1\n", encoding=encoding, newline=newline)
    assert "job.yaml:7:5: no key 'tua'" in program.refusal("block", *tables, "--pipeline", "job.yaml")


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "expected a command"),
        ("blok a.csv", "no command 'blok'; did you mean 'block'?"),
        ("block", "A is required"),
        ("block a.csv --thread 2", "no flag '--thread'; did you mean '--threads'?"),
        ("plugins word qgram", "one argument too many: 'qgram'"),
        ("block a.csv -k 0", "-k 0: expected a number above 0"),
        ("block a.csv -k 1 -k 2", "--k"),
        ("block a.csv --threads many", "--threads many: expected a whole number"),
        ("block a.csv --pipeline kjoin", "did you mean 'k-join'?"),
        ("block a.csv --pipeline gone.yaml", "gone.yaml: cannot read the pipeline"),
        ("block a.csv --pipeline b.csv", "expected a pipeline"),
        ("block a.csv --pipeline /dev/zero", "past the limit"),
        ("block a.csv --set optimizer.qualty=1", "--set optimizer.qualty=1: no option 'qualty'"),
        ("block a.csv --set rerankr=null", "did you mean 'reranker'?"),
        ("block a.csv --id-b id", "there is no table B"),
        ("block - -", "only once"),
        ("block gone.csv", "gone.csv"),
        ("block gone.csv --pipeline k-join --matches truth.csv", "use --truth"),
        ("block gone.csv --pipeline k-join --recall 0.9", "--recall 0.9: nothing in this pipeline"),
        ("block a.csv b.csv -o b.csv", "b.csv"),
        ("block a.csv b.csv --truth truth.csv --stats truth.csv", "truth.csv"),
        ("run k-join", "the pipeline names no table"),
        ("evaluate a.csv", "--truth is required"),
        ("plugins cosin", "did you mean 'cosine'?"),
    ],
)
def test_bad_usage_is_refused(program, tables, tmp_path, arguments, message):
    assert message in program.refusal(*arguments.split())
    assert files_in(tmp_path) == ["a.csv", "b.csv", "truth.csv"]


def test_help_and_version(program):
    assert "evaluate" in program("--help").stdout
    assert "--columns" in program("block", "--help").stdout
    assert re.fullmatch(r"shallowblocker \d+\.\d+\.\d+\n", program("--version").stdout)


@pytest.mark.sanitize
def test_evaluate_agrees_with_the_run(program, tables, tmp_path):
    done = program("block", *tables, *K_JOIN, "-k", 0.5, "--truth", "truth.csv")
    assert "Recall: 0.5000" in done.stderr
    report = program("evaluate", "-", "--truth", "truth.csv", "--stats", "stats.json", stdin=done.stdout).stdout
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert "0.5000 (100 of 200 true matches)" in report
    assert (stats["pairs"], stats["recall"], stats["precision"]) == (100, 0.5, 1)


def test_a_closed_pipe_ends_quietly_and_keeps_the_other_files(program, tables, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    process = program.start("block", *tables, "-q", "--plan", "plan.yaml", stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert process.communicate()[1] == b""
    assert process.returncode == 0
    assert (tmp_path / "plan.yaml").exists()


def test_a_failed_write_leaves_the_previous_file(program, tables, tmp_path):
    (tmp_path / "pairs.csv").write_text("before")
    done = program("block", *tables, "-o", "pairs.csv", status=1, limits={resource.RLIMIT_FSIZE: 1000})
    assert "pairs.csv" in done.stderr
    assert (tmp_path / "pairs.csv").read_text() == "before"
    assert files_in(tmp_path) == ["a.csv", "b.csv", "pairs.csv", "truth.csv"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_progress_shows_on_a_terminal_until_a_signal_ends_the_run(program, tables, tmp_path, build, stop):
    (tmp_path / "pairs.csv").write_text("before")
    slow = ("--plugin-path", build / "tests/faulty_plugins", "--set", "blocker={use: faulty, fault: slow}")
    screen, terminal = pty.openpty()
    program.environment["TERM"] = "xterm"
    # A job that a script starts in the background inherits an ignored SIGINT.
    listen = {"preexec_fn": lambda: signal.signal(stop, signal.SIG_DFL)}
    process = program.start("block", *tables, *K_JOIN, *slow, "-o", "pairs.csv", stderr=terminal, **listen)
    os.close(terminal)
    shown = b""
    while not re.search(rb"\d+%, .* left +Dawdling", shown):
        shown += os.read(screen, 4096)
    process.send_signal(stop)

    assert process.wait() == -stop
    os.close(screen)
    assert (tmp_path / "pairs.csv").read_text() == "before"
    assert files_in(tmp_path) == ["a.csv", "b.csv", "pairs.csv", "truth.csv"]


@pytest.mark.parametrize("join", ["ttrk", "exhaustive"])
def test_a_join_that_outgrows_memory_stops_with_its_estimate(program, tmp_path, join):
    generator = random.Random(2)
    (tmp_path / "a.csv").write_text("id,name\n" + "".join(f"{i},all {generator.random()}\n" for i in range(40_000)))
    block = ("block", "a.csv", "a.csv", "--pipeline", "token-blocking", "--set", f"join={join}", "--threads", 2)
    assert "about 1,600,000,000 pairs" in program.refusal(*block, limits={resource.RLIMIT_AS: 2**30})
