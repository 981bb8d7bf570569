"""The layouts of pairs, and how files come to be."""

import csv
import ctypes
import gzip
import json
import os
import resource
import signal
import subprocess
import time

import pytest

QUICK = ("--pipeline", "k-join", "-k", "1")
IDS = ["=1+1", 'say "hi", ok', " padded ", "two\nlines", "007", "tab\there", "é\\"]


@pytest.fixture
def odd(tmp_path):
    """Two equal tables whose ids need quoting, and their truth."""
    for name, rows in {
        "a.csv": [("id", "name"), *((id_, f"@word{i}") for i, id_ in enumerate(IDS))],
        "truth.csv": [("a_id", "b_id"), *zip(IDS, IDS, strict=True)],
    }.items():
        with (tmp_path / name).open("w", newline="") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)
    return "block", "a.csv", "a.csv", *QUICK


def rows_of(text, **dialect):
    return list(csv.reader(text.splitlines(keepends=True), **dialect))


def test_ids_come_back_as_they_were_read(program, tmp_path, odd):
    assert program.pairs(*odd) == list(zip(IDS, IDS, strict=True))
    program(*odd, "-o", "p.tsv.gz")
    text = gzip.decompress((tmp_path / "p.tsv.gz").read_bytes()).decode()
    assert [row[0] for row in rows_of(text, delimiter="\t")[1:]] == IDS
    program(*odd, "-o", "p.jsonl")
    assert [json.loads(line)["b_id"] for line in (tmp_path / "p.jsonl").read_text().splitlines()] == IDS


@pytest.mark.parametrize(
    ("layout", "header"),
    [
        ("csv", "a_id,b_id,score,a_name,b_name\n"),
        ("tsv", "a_id\tb_id\tscore\ta_name\tb_name\n"),
        ("jsonl", '{"a_id":"=1+1","b_id":"=1+1","score":'),
        ("excel", '\ufeff"a_id","b_id","score","a_name","b_name"\r\n"\'=1+1"'),
        ("splink", "source_dataset_l,unique_id_l,source_dataset_r,unique_id_r,score,name_l,name_r\na,=1+1,b,"),
        ("magellan", "_id,ltable_id,rtable_id,score,ltable_name,rtable_name\n0,=1+1,"),
        ("deepmatcher", "id,left_id,right_id,left_name,right_name\n0,=1+1,=1+1,@word0,@word0\n"),
    ],
)
def test_evaluate_reads_every_layout(program, odd, layout, header):
    text = program(*odd, "--output-format", layout, "--side-by-side").stdout
    assert text.startswith(header)
    measured = program("evaluate", "-", "--truth", "truth.csv", stdin=text)
    assert measured.stdout == program("evaluate", "truth.csv", "--truth", "truth.csv").stdout


def test_excel_holds_no_formula(program, odd):
    rows = rows_of(program(*odd, "--output-format", "excel", "--side-by-side").stdout)
    assert rows[1][3] == "'@word0"
    assert not [cell for row in rows for cell in row if cell.lstrip()[0] in "=+-@"]


def test_failed_write_leaves_the_earlier_files(program, tmp_path, tables):
    (tmp_path / "p.csv").write_text("earlier")
    before = set(tmp_path.iterdir())
    run = ("block", *tables, *QUICK, "-o", "p.csv")
    assert "p.csv: cannot be written" in program(*run, status=1, limits={resource.RLIMIT_FSIZE: 500}).stderr
    assert "No space left" in program(*run, "--stats", "/dev/full", status=1).stderr
    assert (tmp_path / "p.csv").read_text() == "earlier"
    assert set(tmp_path.iterdir()) == before


def test_interrupt_leaves_the_earlier_file(program, tmp_path, tables):
    (tmp_path / "p.csv").write_text("earlier")
    before = set(tmp_path.iterdir())
    with program.start("block", "a.csv", "-", *QUICK, "-o", "p.csv", stdin=subprocess.PIPE) as run:
        # More than a pipe holds, so the program is reading by the time this returns.
        run.stdin.write(b"name\n" * 100_000)
        run.stdin.flush()
        run.send_signal(signal.SIGTERM)
        assert run.wait(timeout=60) != 0
    assert (tmp_path / "p.csv").read_text() == "earlier"
    assert set(tmp_path.iterdir()) == before


def test_ctrl_c_while_writing_leaves_the_earlier_file_and_no_other(program, tmp_path, tables):
    (tmp_path / "p.csv").write_text("earlier")
    # Nobody reads this pipe, so the program stops at it with the pairs written and not yet in place.
    os.mkfifo(tmp_path / "stats")
    before = set(tmp_path.iterdir())

    def has_written():
        try:
            return any(path.stat().st_size > 0 for path in set(tmp_path.iterdir()) - before)
        except FileNotFoundError:  # The empty file with which it tries the folder.
            return False

    listen = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with program.start("block", *tables, *QUICK, "-o", "p.csv", "--stats", "stats", **listen) as run:
        while run.poll() is None and not has_written():
            time.sleep(0.01)
        run.send_signal(signal.SIGINT)
        assert run.wait(timeout=60) == -signal.SIGINT
    assert (tmp_path / "p.csv").read_text() == "earlier"
    assert set(tmp_path.iterdir()) == before


def test_links_and_permissions_stay(program, tmp_path, tables):
    (tmp_path / "real.csv").touch(mode=0o640)
    (tmp_path / "link.csv").symlink_to("real.csv")
    program("block", *tables, *QUICK, "-o", "link.csv")
    assert (tmp_path / "link.csv").is_symlink()
    assert (tmp_path / "real.csv").stat().st_mode & 0o777 == 0o640
    assert (tmp_path / "real.csv").read_text() == program("block", *tables, *QUICK).stdout


@pytest.mark.parametrize(
    ("path", "cause"),
    [("./a.csv", "is also an input"), ("link", "is also an input"), ("no/p.csv", "folder"), ("p.xlsx", "excel")],
)
def test_bad_output_path_is_refused(program, tmp_path, tables, path, cause):
    (tmp_path / "link").symlink_to("b.csv")
    assert cause in program.refusal("block", *tables, *QUICK, "-o", path)


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to give a file to another user")
def test_another_users_file_in_a_sticky_folder_is_refused_before_the_work(program, tmp_path):
    shared = tmp_path / "shared"
    shared.mkdir()
    for path, mode in ((shared / "stats.json", 0o666), (shared, 0o1777)):
        path.touch()
        path.chmod(mode)
        os.chown(path, 12345, 12345)
    (tmp_path / "p.csv").write_text("earlier")

    def become_ordinary():
        drop_capability, override_ownership = 24, 3  # PR_CAPBSET_DROP, CAP_FOWNER
        assert ctypes.CDLL(None).prctl(drop_capability, override_ownership, 0, 0, 0) == 0

    # The table is absent, so the refusal comes before any reading.
    arguments = ("block", "absent.csv", *QUICK, "-o", "p.csv", "--stats", "shared/stats.json")
    with program.start(*arguments, stderr=subprocess.PIPE, preexec_fn=become_ordinary) as run:
        assert b"shared/stats.json: cannot be written: it may not be replaced" in run.stderr.read()
    assert run.returncode == 2
    assert (tmp_path / "p.csv").read_text() == "earlier"
    assert os.listdir(shared) == ["stats.json"]


def test_closed_pipe_ends_quietly(program, tables):
    arguments = ("block", *tables, "--pipeline", "k-join", "-k", "100", "--side-by-side", "--quiet")
    with program.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        assert run.stdout.readline().startswith(b"a_id,b_id,score")
        run.stdout.close()
        assert run.stderr.read() == b""
