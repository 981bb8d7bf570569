"""A saved index from Python."""

import csv
import io
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest

import shallowblocker
from shallowblocker import Index

PEOPLE = pd.DataFrame(
    {
        "id": range(100, 300),
        "name": [f"given{i % 23} family{i % 29}" for i in range(200)],
        "born": [1900 + i % 50 for i in range(200)],
    }
)


@pytest.fixture
def index(tmp_path):
    return Index.create(tmp_path / "index", PEOPLE)


def test_a_frame_one_dict_and_the_command_agree(index, program):
    queries = PEOPLE[:5].assign(id=list("abcde"))
    pairs = index.search(queries, top=3)
    assert list(pairs["b_id"][::3]) == [100, 101, 102, 103, 104]
    assert pairs["b_id"].dtype == np.int64
    assert [pair for query in queries.to_dict("records") for pair in index.search(query, 3)] == pairs.to_dict("records")
    printed = program("index", "search", "index", "-", "--top", 3, stdin=queries.to_csv(index=False)).stdout
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [(row["a_id"], int(row["b_id"]), np.float32(row["score"])) for row in rows] == list(pairs.itertuples(False))


def test_a_dict_may_have_fewer_keys_and_any_values(index):
    (best,) = index.search({"born": 1903.0, "name": "given3 family3", "note": None}, 1, side_by_side=True)
    assert (
        best.items() >= {"a_id": 0, "b_id": 103, "a_born": 1903.0, "b_name": "given3 family3", "b_born": "1903"}.items()
    )
    assert index.search({}) == []
    assert {pair["b_id"] % 50 for pair in index.search({"name": "given", "born": 1907}, must_agree="born")} == {7}
    assert isinstance(index.search(PEOPLE.to_dict("records")[0], library="polars"), pl.DataFrame)


def test_the_verbs(index):
    other = pickle.loads(pickle.dumps(index))
    assert index.add({"id": 1, "name": "Ada Byron", "born": 1815}) is None
    pairs = index.add(pl.DataFrame({"id": [2], "name": ["Ada Biron"], "born": [1815]}), pairs=True, top=1)
    assert pairs.select("a_id", "b_id").rows() == [(2, 1)]
    assert (index.remove(1), index.remove([100, 101]), index.remove(PEOPLE[2:4]), index.remove([])) == (1, 2, 2, 0)
    with pytest.warns(shallowblocker.ShallowBlockerWarning, match="no record for 1 id: '1'"):
        assert index.remove(np.array([1])) == 0
    assert other.search({"name": "Ada Byron"})[0]["b_id"] == 2
    index.merge()
    index.refresh()
    facts = {"records": 197, "segments": 1, "refresh_due": False, "columns": ["id", "name", "born"], "must_agree": None}
    assert len(other) == 197 and other.info().items() >= facts.items()
    index.add({"id": "x", "name": "Text Id", "born": 1})
    assert index.search({"name": "Ada Byron"})[0]["b_id"] == "2"


def test_errors(tmp_path, index):
    with pytest.raises(shallowblocker.InputError, match="there is no such folder"):
        Index(tmp_path / "absent")
    with pytest.raises(shallowblocker.InputError, match="top=0"):
        index.search({"name": "x"}, top=0)
    with pytest.raises(shallowblocker.InputError, match="no column 'town'"):
        index.search({"name": "x"}, must_agree="town")


def test_threads_see_one_state_while_another_process_writes(index):
    """Each write replaces three records with one text, so a search that mixed two states would see two texts."""
    writing = f"""
import shallowblocker
index = shallowblocker.Index({index.folder!r})
for round in range(60):
    index.add([dict(id=id, name=f"marker{{round}} marker", born=0) for id in (1, 2, 3)])
    if round % 20 == 9:
        index.merge()
    if round % 20 == 19:
        index.refresh()
"""
    index.add([{"id": id, "name": "marker", "born": 0} for id in (1, 2, 3)])
    with subprocess.Popen(
        [sys.executable, "-c", writing], env={"PYTHONPATH": shallowblocker.__path__[0] + "/.."}
    ) as writer:

        def read(_):
            texts = set()
            while writer.poll() is None:
                found = index.search({"name": "marker", "born": 0}, 3, side_by_side=True)
                assert sorted(pair["b_id"] for pair in found) == [1, 2, 3]
                (text,) = {pair["b_name"] for pair in found}
                texts.add(text)
            return texts

        with ThreadPoolExecutor(3) as threads:
            seen = set().union(*threads.map(read, range(3)))
    assert writer.returncode == 0 and len(seen) > 5
