"""Tables large enough for the pool to be drawn in rounds, in which most near neighbours are strangers."""

import csv
import importlib.util
import json

import pytest

ROWS = 120_000


@pytest.fixture(scope="module")
def people(root, tmp_path_factory):
    """A folder of made-up people with common names, of whom one in fifty is a duplicate."""
    spec = importlib.util.spec_from_file_location("made_up_large", root / "bench/made_up_large.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    folder = tmp_path_factory.mktemp("people")
    module.write_made_up(folder, "people", ROWS)
    return folder


def statistics(program, folder, *options):
    given = ("-o", "pairs.csv", "--truth", folder / "matches.csv", "--stats", "-", "--plan", "plan.yaml")
    return json.loads(program("block", folder / "a.csv", *given, *options).stdout)


def test_namesakes_and_neighbours_neither_fill_the_pool_nor_merge(program, people, tmp_path):
    run = statistics(program, people, "--clusters", "clusters.csv")
    assert run["recall"] >= 0.995 and run["k_effective"] <= 1
    joins = (tmp_path / "plan.yaml").read_text().partition("\nplan:")[2].partition("\njoin:")[0]
    assert joins.count("use: keyed") == joins.count("direction:") > 0
    assert run["details"]["candidates"] <= 100 * ROWS
    clusters = program("evaluate", "clusters.csv", "--truth", people / "matches.csv", "--stats", "-")
    assert json.loads(clusters.stdout)["f1"] >= 0.98

    pairs = (tmp_path / "pairs.csv").read_bytes()
    program("run", "plan.yaml", "-o", "again.csv", "--threads", 1, env={"SHALLOWBLOCKER_NO_AVX512": "1"})
    assert (tmp_path / "again.csv").read_bytes() == pairs


def test_a_narrow_pool_is_no_reason_for_an_exact_join(program, people):
    plain, narrow = (statistics(program, people, *options) for options in ((), ("-k", 1, "--set", "reranker.pool=4")))
    assert narrow["recall"] >= 0.99
    assert narrow["details"]["candidates"] <= 2 * plain["details"]["candidates"]


def test_pairs_score_the_same_in_whichever_block_their_records_are(program, people, tmp_path):
    """Long records need several blocks. Their order changes which are compared together."""
    header, *rows = csv.reader((people / "a.csv").read_text().splitlines())
    rows = [[*row, " ".join([row[1] + row[2]] * 60)] for row in sorted(rows, key=lambda row: row[0][1:])[:20_000]]

    def scores(records, *command):
        with open(tmp_path / "long.csv", "w", newline="") as file:
            csv.writer(file).writerows([[*header, "note"], *records])
        pairs = csv.reader(program(*command).stdout.splitlines()[1:])
        return {frozenset((a, b)): float(score) for a, b, score in pairs if a[1:] == b[1:]}

    forwards = scores(rows, "block", "long.csv", "--plan", "plan.yaml")
    assert len(forwards) > 300
    assert scores(rows[::-1], "run", "plan.yaml") == pytest.approx(forwards, abs=0.01)
