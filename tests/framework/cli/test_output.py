"""The layouts of pairs, and how files come to be."""

import csv
import ctypes
import gzip
import itertools
import json
import os
import resource
import signal
import struct
import subprocess
import time
from pathlib import Path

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
    shown = ["'=1+1", *IDS[1:]]
    assert program.pairs(*odd) == list(zip(shown, shown, strict=True))
    program(*odd, "-o", "p.tsv.gz")
    text = gzip.decompress((tmp_path / "p.tsv.gz").read_bytes()).decode()
    assert [row[0] for row in rows_of(text, delimiter="\t")[1:]] == shown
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


FORMULAS = """id,name,x;=note
=1+1,"=HYPERLINK(""x"")",-5
'=1+1,"=HYPERLINK(""x"") a",-5
@3,Bob Ray,+44 20 7946
+4,Bob Rae,+44 20 7946
"""


@pytest.mark.parametrize(("kind", "separator"), [("csv", ","), ("tsv", "\t")])
def test_no_formula_is_live_and_the_ids_are_read_back(program, tmp_path, kind, separator):
    (tmp_path / "@t.csv").write_text(FORMULAS)
    (tmp_path / "truth.csv").write_text("a_id,b_id\n=1+1,'=1+1\n@3,+4\n")
    # As it was written before formulas had apostrophes.
    (tmp_path / "old.csv").write_text("table,id,cluster\n@t,=1+1,=x\n@t,'=1+1,=x\n@t,@3,7\n@t,+4,7\n")
    block, pairs, clusters = ("block", "@t.csv", "--one-to-one", "--cluster-threshold", 0.1), f"p.{kind}", f"c.{kind}"
    program(*block, "--side-by-side", "-o", pairs, "--clusters", clusters, "--previous-clusters", "old.csv")
    rows = rows_of((tmp_path / pairs).read_text(), delimiter=separator)
    assert [row[:2] + row[3:] for row in rows] == [
        ["a_id", "b_id", "a_name", "a_x;'=note", "b_name", "b_x;'=note"],
        ["'=1+1", "''=1+1", '\'=HYPERLINK("x")', "-5", '\'=HYPERLINK("x") a', "-5"],
        ["'@3", "+4", "Bob Ray", "+44 20 7946", "Bob Rae", "+44 20 7946"],
    ]
    written = (tmp_path / clusters).read_text()
    assert rows_of(written, delimiter=separator)[1:] == [
        ["'@t", *rest] for rest in (["'=1+1", "'=x"], ["''=1+1", "'=x"], ["'@3", "7"], ["+4", "7"])
    ]
    program(*block, "--clusters", clusters, "--previous-clusters", clusters)
    assert (tmp_path / clusters).read_text() == written
    for found, truth in itertools.permutations([pairs, clusters, "truth.csv", "old.csv"], 2):
        figures = json.loads(program("evaluate", found, "--truth", truth, "--stats", "-").stdout)
        assert (figures["found_matches"], figures["recall"], figures["precision"]) == (2, 1, 1), (found, truth)
    for truth in (pairs, clusters):
        assert "(2 of 2 true matches)" in program(*block[:3], "--truth", truth).stderr


def test_clusters_for_excel_keep_their_ids(program, tmp_path):
    (tmp_path / "t.csv").write_text("id,name\n007,anna berg\n-8,anna berg\n'x,carl dahl\n")
    (tmp_path / "c.csv").write_text("id,cluster\n007,01\n-8,01\n'x,k\n")
    for _ in range(2):
        program("block", "t.csv", "--output-format", "excel", "--clusters", "c.csv", "--previous-clusters", "c.csv")
        rows = rows_of((tmp_path / "c.csv").read_text())
        assert [row[1:] for row in rows[1:]] == [["'007", "'01"], ["'-8", "'01"], ["''x", "k"]]


@pytest.mark.parametrize("layout", ["csv", "excel", "splink", "splink-blocked", "magellan", "deepmatcher"])
def test_every_layout_keeps_the_tables_of_ids_that_repeat(program, tmp_path, layout):
    for name, people in {"x": "anna carl", "y": "carl erik", "z": "anna erik"}.items():
        (tmp_path / f"{name}.csv").write_text("id,name\n01,{}\n02,{}\n".format(*people.split()))
    (tmp_path / "truth.csv").write_text("a_table,a_id,b_table,b_id\nx,01,z,01\nx,02,y,01\ny,02,z,02\ny,01,z,01\n")
    block = ("block", "x.csv", "y.csv", "z.csv", "--one-to-one")
    program(*block, "--output-format", layout, "-o", "p.csv")
    assert "(3 of 4 true matches)" in program("evaluate", "p.csv", "--truth", "truth.csv").stdout
    assert "(3 of 3 true matches)" in program(*block, "--truth", "p.csv").stderr


def test_splink_keys_with_the_names_of_files_are_still_read(program, tmp_path):
    (tmp_path / "p.csv").write_text("match_key,join_key_l,join_key_r,score\n0,x-__-1,y-__-1,1\n0,y-__-1,z-__-2,1\n")
    (tmp_path / "truth.csv").write_text("a_table,a_id,b_table,b_id\ny,1,x,1\nx,1,z,2\n")
    assert "(1 of 2 true matches)" in program("evaluate", "p.csv", "--truth", "truth.csv").stdout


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


@pytest.mark.parametrize("end", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_ended_while_writing_leaves_the_earlier_file_and_no_other(program, tmp_path, tables, end):
    (tmp_path / "p.csv").write_text("earlier")
    # Nobody reads this pipe, so the program stops at it with the pairs written and not yet in place.
    os.mkfifo(tmp_path / "stats")
    before = set(tmp_path.iterdir())

    def has_written():
        try:
            files = Path(f"/proc/{run.pid}/fd").iterdir()
            made = [each for each in files if each.readlink().parent == tmp_path and each.readlink() not in before]
            return any(each.stat().st_size > 0 for each in made)
        except FileNotFoundError:  # A file that it has closed meanwhile.
            return False

    listen = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with program.start("block", *tables, *QUICK, "-o", "p.csv", "--stats", "stats", **listen) as run:
        while run.poll() is None and not has_written():
            time.sleep(0.01)
        run.send_signal(end)
        assert run.wait(timeout=60) == -end
    assert (tmp_path / "p.csv").read_text() == "earlier"
    assert set(tmp_path.iterdir()) == before


def test_links_and_permissions_stay(program, tmp_path, tables):
    (tmp_path / "real.csv").touch(mode=0o640)
    (tmp_path / "link.csv").symlink_to("real.csv")
    program("block", *tables, *QUICK, "-o", "link.csv")
    assert (tmp_path / "link.csv").is_symlink()
    assert (tmp_path / "real.csv").stat().st_mode & 0o777 == 0o640
    assert (tmp_path / "real.csv").read_text() == program("block", *tables, *QUICK).stdout


def test_a_replaced_file_keeps_its_access_list_and_gains_none(program, tmp_path, tables):
    def readable_by(user):
        """In the kernel's layout: a version, then the owner, that user, the group, the mask and others."""
        entries = [(1, 6, -1), (2, 4, user), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
        return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)

    listed, plain = tmp_path / "listed.csv", tmp_path / "plain.json"
    listed.touch()
    plain.touch(mode=0o640)
    try:
        os.setxattr(listed, "system.posix_acl_access", readable_by(12345))
    except OSError:
        pytest.skip("needs a file system with access lists")
    os.setxattr(tmp_path, "system.posix_acl_default", readable_by(54321))
    program("block", *tables, *QUICK, "-o", listed, "--stats", plain)
    assert os.getxattr(listed, "system.posix_acl_access") == readable_by(12345)
    assert "system.posix_acl_access" not in os.listxattr(plain)
    assert plain.stat().st_mode & 0o777 == 0o640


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
