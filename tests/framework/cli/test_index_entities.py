"""The entities of a saved index, and what becomes of their ids."""

import csv
import random
from collections import Counter
from itertools import combinations

import pytest

# Records match if they share a word, and at so low a threshold a chain of matches is one entity. So the right entities
# are easy to work out.
CHAINS = "plan: [{tokenizer: word, weighting: binary, measure: jaccard, tau: 0.1}]"


class Index:
    def __init__(self, program):
        self.program = program

    def rows(self, name):
        with open(self.program.folder / name, newline="") as file:
            return [tuple(row) for row in csv.reader(file)][1:]

    def create(self, records):
        (self.program.folder / "chains.yaml").write_text(CHAINS)
        options = ["--pipeline", "chains.yaml", "--cluster-threshold", 1e-6]
        self.program("index", "create", "index", "-", *options, stdin=self.text(records))

    def text(self, records):
        return "id,words\n" + "".join(f"{id},{words}\n" for id, words in records.items())

    def change(self, verb, *arguments, stdin=""):
        self.program("index", verb, "index", *arguments, "--changes", "changes.csv", stdin=stdin)
        return self.rows("changes.csv")

    def add(self, records, *flags):
        return self.change("add", "-", "--clusters", "new.csv", *flags, stdin=self.text(records))

    def remove(self, *ids):
        return self.change("remove", "-", stdin="\n".join(ids))

    def answer(self, *lines):
        return self.change("answer", "-", stdin="\n".join(["a_id,b_id,label", *lines]))

    def entities(self, *flags):
        self.program("index", "clusters", "index", "-o", "all.csv", *flags)
        return {id: int(entity) for _, id, entity in self.rows("all.csv")}

    def bytes(self):
        return {file.name: file.read_bytes() for file in (self.program.folder / "index").iterdir()}


@pytest.fixture
def index(program):
    """The entities 1 to 3 are {a}, {b, c} and {d}. There are so many others that a change takes only a part."""
    made = Index(program)
    made.create({"a": "ant", "b": "bee", "c": "bee cat", "d": "dog"} | {f"o{i}": f"other{i}" for i in range(400)})
    return made


@pytest.mark.sanitize
def test_a_bridge_merges_two_entities_and_its_removal_splits_them(index):
    assert index.add({"x": "ant bee"}) == [("2", "merged", "1", "b"), ("2", "merged", "1", "c")]
    assert index.rows("new.csv") == [("index", "x", "1")]
    assert index.entities("--cluster", 2) == {"a": 1, "b": 1, "c": 1, "x": 1}
    assert index.remove("x") == [("1", "split", "404", "a")]
    assert index.entities("--cluster", 2) == {"b": 1, "c": 1}
    assert index.remove("a") == [("404", "removed", "", "a")]
    assert index.entities("--cluster", 404) == {}
    assert index.add({"a": "ant"}) == [] and index.entities()["a"] == 405
    assert index.add({"c": "dog"}) == [("1", "split", "3", "c")]
    assert "no entity has ever had" in index.program.refusal("index", "clusters", "index", "--cluster", 999)


@pytest.mark.sanitize
def test_a_search_names_entities_and_stores_nothing(index):
    before = index.bytes()
    queries = index.text({"q1": "cat", "q2": "unheard", "q3": "unheard dog"})
    index.program("index", "search", "index", "-", "--clusters", "found.csv", stdin=queries)
    assert [row[1:] for row in index.rows("found.csv")] == [("q1", "2"), ("q2", ""), ("q3", "3")]
    assert index.bytes() == before


@pytest.mark.sanitize
def test_answers_last_until_their_record_is_removed(index):
    assert index.answer("a,d,yes", "b,c,no") == [("2", "split", "404", "c"), ("3", "merged", "1", "d")]
    index.add({"x": "bee cat", "d": "duck"})
    for _ in range(2):
        entity = index.entities()
        assert entity["a"] == entity["d"] == 1 and entity["b"] != entity["c"]
        assert index.change("refresh") == []
    assert "stored in index" in index.program.refusal(
        "index", "answer", "index", "-", stdin="a_id,b_id,label\nb,a,y\nc,d,y"
    )
    index.answer("c,b,unsure")
    assert index.entities()["b"] == index.entities()["c"]
    index.remove("d")
    index.add({"d": "duck"})
    assert index.entities()["d"] != 1 and "answers: 0" in index.program("index", "info", "index").stdout


def test_a_removed_records_id_leaves_the_disk(index):
    index.add({"SECRET-ID": "bee"})
    index.answer("SECRET-ID,a,no")
    index.remove("SECRET-ID")
    assert not any(b"SECRET-ID" in content for content in index.bytes().values())


def test_scores_that_are_no_probabilities_make_no_entities(program, root):
    program("index", "create", "index", root / "examples/people/people.csv", "--pipeline", "bm25")
    assert "--cluster-threshold" in program.refusal("index", "clusters", "index")


def groups_of(records, joined):
    groups = {id: frozenset([id]) for id in records}
    owners = {}
    links = [(id, owners.setdefault(word, id)) for id, words in records.items() for word in words.split()]
    for a, b in links + list(joined):
        groups |= dict.fromkeys(groups[a] | groups[b], groups[a] | groups[b])
    return set(groups.values())


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_random_verbs_agree_with_a_simple_model(program, seed):
    chance = random.Random(seed)

    def words():
        return " ".join(f"w{chance.randrange(800)}" for _ in range(chance.choice([1, 2, 2])))

    index, records, joined = Index(program), {f"r{i}": words() for i in range(300)}, set()
    index.create(records)
    before = index.entities()
    used = set(before.values())
    for step in range(40):
        chosen = chance.sample(sorted(records), chance.choice([2, 4, 30]))
        verb = chance.choice(["add", "add", "add", "replace", "remove", "remove", "answer", "refresh", "merge"])
        if verb == "remove":
            changes = index.remove(*chosen)
            records = {id: text for id, text in records.items() if id not in chosen}
            joined = {pair for pair in joined if records.keys() >= set(pair)}
        elif verb == "answer":
            changes = index.answer(f"{chosen[0]},{chosen[1]},yes")
            joined.add(tuple(chosen[:2]))
        elif verb == "refresh":
            changes = index.change("refresh")
        elif verb == "merge":
            program("index", "merge", "index")
            changes = []
        else:
            new = {id if verb == "replace" else f"{id}.{step}": words() for id in chosen}
            changes = index.add(new)
            records |= new
        after = index.entities()
        members = {entity: frozenset(id for id in after if after[id] == entity) for entity in set(after.values())}
        assert set(members.values()) == groups_of(records, joined)
        assert not (members.keys() - before.values()) & used
        emptied = set(before.values()) - {entity for id, entity in before.items() if id in after}
        expected = {(str(old), str(after[id]), id) for id, old in before.items() if after.get(id, old) != old}
        expected |= {(str(old), "", id) for id, old in before.items() if old in emptied}
        assert {(old, new, id) for old, _, new, id in changes} == expected
        for old in set(before.values()) - emptied:
            parts = Counter(after[id] for id in after if before.get(id) == old)
            assert min(entity for entity in parts if parts[entity] == max(parts.values())) <= old
        before, used = after, used | members.keys()


def test_default_makes_the_entities_of_block_and_small_adds_keep_near_them(program, root):
    def pairs(entities):
        return {(a, b) for a, b in combinations(sorted(entities), 2) if entities[a] == entities[b]}

    index, people = Index(program), root / "examples/people/people.csv"
    program("block", people, "-o", "pairs.csv", "--clusters", "block.csv")
    expected = {id: int(entity) for _, id, entity in index.rows("block.csv")}
    program("index", "create", "index", people)
    assert index.entities("--merged", "merged.csv") == expected
    assert len(index.rows("merged.csv")) == len(set(expected.values()))

    header, *lines = people.read_text().splitlines()
    again = random.Random(0).sample(lines, 20)
    index.remove(*(line.split(",")[0] for line in again))
    for start in range(0, 20, 4):
        batch = "\n".join([header, *again[start : start + 4]])
        index.change("add", "-", "--no-refresh", "--review", f"review{start}.csv", stdin=batch)
    assert len(pairs(index.entities()) ^ pairs(expected)) <= 0.02 * len(pairs(expected))
