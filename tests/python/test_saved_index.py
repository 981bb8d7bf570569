"""A saved index from Python."""

import csv
import io
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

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
    with pytest.raises(shallowblocker.InputError, match="no record for 1 id: '1'"):
        index.remove(np.array([1]))
    assert other.search({"name": "Ada Byron"})[0]["b_id"] == 2
    index.merge()
    index.refresh()
    facts = {"records": 197, "segments": 1, "refresh_due": False, "columns": ["id", "name", "born"], "must_agree": None}
    assert len(other) == 197 and other.info().items() >= facts.items()
    index.add({"id": "x", "name": "Text Id", "born": 1})
    assert index.search({"name": "Ada Byron"})[0]["b_id"] == "2"


@pytest.mark.parametrize("relabel", [lambda frame: frame, lambda frame: frame.reset_index()], ids=["filtered", "reset"])
def test_row_labels_replace_no_record(tmp_path, relabel):
    people = PEOPLE.drop(columns="id")
    index = Index.create(tmp_path / "index", relabel(people[:100:2]))
    index.add(relabel(people[1:100:2]))
    assert index.search(people[7:8], 1)["b_id"].item() == 7
    with pytest.warns(shallowblocker.ShallowBlockerWarning, match="get the ids 100 to 124"):
        index.add(relabel(people[100:150].reset_index(drop=True)[::2]))
    index.add(people[150:].reset_index(drop=True))
    assert len(index) == 175
    index.add(relabel(people[:1].assign(name="Ada Byron")), id="index")
    assert len(index) == 175 and index.search({"name": "Ada Byron"})[0]["b_id"] == 0
    assert index.remove(relabel(people[4:6]), id="index") == 2


def test_labels_of_text_replace_only_when_named(tmp_path):
    people = PEOPLE.drop(columns="id").rename(index=lambda row: f"p{row}")
    index = Index.create(tmp_path / "index", people)
    with pytest.raises(shallowblocker.InputError, match="give --id index"):
        index.add(people[:3])
    index.add(people[:3], id="index")
    assert len(index) == 200


def test_absent_cells(index):
    def stored(id):
        found = index.search({"name": "Ada"}, side_by_side=True)
        return next((pair["b_name"], pair["b_born"]) for pair in found if pair["b_id"] == id)

    uneven = [{"id": 100, "name": "Ada"}, {"id": 101, "name": "Ada", "born": 1815}]
    with pytest.raises(shallowblocker.InputError, match="has no 'born' for the record '100'"):
        index.add(uneven)
    with pytest.raises(shallowblocker.InputError, match="expected keep or clear"):
        index.add(uneven, absent_cells="both")
    index.add(uneven, absent_cells="keep")
    assert (stored(100), stored(101)) == (("Ada", "1900"), ("Ada", "1815"))
    index.add(uneven, absent_cells="clear")
    assert stored(100) == ("Ada", "")


def test_what_is_stored_and_erased(tmp_path):
    def on_disk(text):
        return any(text in file.read_bytes() for file in (tmp_path / "index").iterdir())

    table = PEOPLE.assign(ssn="SSN-1", note="NOTE-1")
    index = Index.create(tmp_path / "index", table, exclude=["ssn", "note"], store="note")
    assert (on_disk(b"SSN-1"), on_disk(b"NOTE-1"), index.info()["not_stored"]) == (False, True, ["ssn"])
    index.merge(drop="note")
    assert not on_disk(b"NOTE-1")
    assert index.remove([100.0], erase_later=True) == 1 and on_disk(b"given0 family0")
    assert index.remove(PEOPLE.set_index("id")[1:2]) == 1 and not on_disk(b"given0 family0")
    assert "(deleted)" not in "".join(
        line for line in Path("/proc/self/maps").read_text().splitlines() if index.folder in line
    )


@pytest.mark.parametrize("ending", ["finish", "kill"])
def test_a_forked_child_does_not_keep_the_lock(index, tmp_path, ending):
    writing = f"""
import os, sys, threading, shallowblocker
writer = threading.Thread(target=shallowblocker.Index({index.folder!r}).add, args=["slow.csv"])
writer.start()
with open("slow.csv", "w") as table:  # The writer holds the lock once this is open.
    if os.fork() == 0:
        os.close(table.fileno())
        print("forked", flush=True)
        sys.stdin.read()
        os._exit(0)
    if {ending!r} == "kill":
        os.kill(os.getpid(), 9)
    table.write("id,name,born\\n1,Ada,1815\\n")
writer.join()
"""
    os.mkfifo(tmp_path / "slow.csv")
    environment = {"PYTHONPATH": shallowblocker.__path__[0] + "/.."}
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", writing], env=environment, cwd=tmp_path, **streams) as parent:
        assert parent.stdout.readline() == b"forked\n"
        assert parent.wait() == (0 if ending == "finish" else -9)
        for locked in (index.folder, index.folder + "/lock"):
            subprocess.run(["flock", "--nonblock", locked, "true"], check=True)
    assert len(index) == (201 if ending == "finish" else 200)


def test_entities(root, tmp_path):
    people = pd.read_csv(root / "examples/people/people.csv", dtype=str)
    index = Index.create(tmp_path / "index", people)
    before = index.clusters().set_index("id")["cluster"]
    assert before.tolist() == shallowblocker.block(people, clusters=True)[1]["cluster"].tolist()
    first, stranger = before.index[0], before.index[before != before.iloc[0]][-1]
    copy = people.iloc[0].dropna().to_dict() | {"id": "copy"}
    assert index.search(copy, clusters=True)[1] == before[first]
    assert index.search(dict.fromkeys(people, "zzzqqq"), clusters=True)[1] is None

    added, changes = index.add(copy, clusters=True, changes=True)
    assert added[["id", "cluster"]].values.tolist() == [["copy", before[first]]] and changes.empty
    changes = index.answer(pd.DataFrame({"a_id": [first], "b_id": [stranger], "label": ["yes"]}), changes=True)
    assert [before[stranger], before[first], stranger] in changes[["old_cluster", "new_cluster", "id"]].values.tolist()
    members, merged = index.clusters(before[first], merged=True)
    assert {first, stranger, "copy"} <= set(members["id"]) and merged["size"].tolist() == [len(members)]
    count, changes = index.remove(members["id"].tolist(), changes=True)
    assert count == len(members) == len(changes) and set(changes["change"]) == {"removed"}
    assert index.info()["answers"] == 0 and list(index.refresh(changes=True)) == list(changes)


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
                listed = index.clusters()
                assert listed["id"].is_unique and len(listed) == len(PEOPLE) + 3
            return texts

        with ThreadPoolExecutor(3) as threads:
            seen = set().union(*threads.map(read, range(3)))
    assert writer.returncode == 0 and len(seen) > 5
