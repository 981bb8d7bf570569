"""Records with vectors: a user's own, or those of a stand-in for a model."""

import csv
import json
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

pytestmark = pytest.mark.sanitize

BOTH = ("--vectors-a", "a.npy", "--vectors-b", "b.npy")
OWN = [(f"a{i}", f"b{i}") for i in range(60)]
DENSE = "plan: [{tokenizer: word, weighting: binary, measure: cosine, k: 5, join: {use: dense, method: %s}}]"


@pytest.fixture
def meanings(program):
    """a.csv and b.csv share no spelling, and only their vectors tell that a0 is b0, and so on."""
    random = np.random.default_rng(1)
    b = random.normal(size=(200, 37)).astype(np.float32)
    a = b[:60] + 0.3 * random.normal(size=(60, 37)).astype(np.float32)
    for name, vectors, letters in (("a", a, "abcdefgh"), ("b", b, "stuvwxyz")):
        np.save(program.folder / f"{name}.npy", vectors)
        lines = [f"{name}{i},{''.join(random.choice(list(letters), 8))},{i % 4}" for i in range(len(vectors))]
        (program.folder / f"{name}.csv").write_text("\n".join(["id,name,zone", *lines]) + "\n")
    return a, b


def best(program, *arguments, tables=("a.csv", "b.csv"), **options):
    return program.pairs("block", *tables, "--top", 1, "--exclude", "zone", *arguments, **options)


def test_vectors_find_what_spelling_cannot(program, meanings):
    assert best(program) == []
    assert best(program, *BOTH, "--plan", "plan.yaml") == OWN
    first = program("run", "plan.yaml", "--threads", 1).stdout
    assert first == program("block", "a.csv", "b.csv", "--top", 1, "--exclude", "zone", *BOTH, "--threads", 3).stdout


@pytest.mark.parametrize("stored", [np.float16, np.float64, np.int8, np.asfortranarray])
def test_other_layouts_of_an_array(program, meanings, stored):
    np.save(program.folder / "a.npy", stored(meanings[0] * 20))
    assert best(program, *BOTH) == OWN


def test_a_column_of_lists(program, meanings):
    for name, vectors in zip("ab", meanings, strict=True):
        records = list(csv.DictReader((program.folder / f"{name}.csv").read_text().splitlines()))
        records = [record | {"embedding": vector.tolist()} for record, vector in zip(records, vectors, strict=True)]
        records[59]["embedding"] = None
        (program.folder / f"{name}.jsonl").write_text("\n".join(map(json.dumps, records)))
        pq.write_table(pa.Table.from_pylist(records), program.folder / f"{name}.parquet")
    kinds = (
        ["jsonl", "parquet"] if list(program.path.parent.parent.glob("lib/*/plugins/format-arrow.so")) else ["jsonl"]
    )
    for kind in kinds:
        assert best(program, "--vectors", "embedding", tables=(f"a.{kind}", f"b.{kind}")) == OWN[:59]
        assert "'embedding' looks like embeddings" in program.refusal("block", f"a.{kind}")
        assert program.pairs("block", f"a.{kind}", "--columns", "embedding", "-k", 1)
    assert "has something other than a list" in program.refusal("block", "a.jsonl", "--vectors", "name")
    assert "did you mean 'embedding'" in program.refusal("block", "a.jsonl", "--vectors", "embeding")
    uneven = 'id,name,v\n1,x,"[1, 2, 3]"\n2,y,"[1, 2]"\n'
    assert "the record '2' has 2 numbers" in program.refusal("block", "-", "--vectors", "v", stdin=uneven)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda a: a[:59], "has 59 vectors, but a.csv has 60 records"),
        (lambda a: a[:, :9], "has vectors of 9 numbers, but b.csv has vectors of 37"),
        (lambda a: np.where(np.arange(60)[:, None] == 7, np.nan, a), "row 7 (counted from 0) holds NaN"),
        (lambda a: a[0], "expected an array of 2 dimensions"),
        (lambda a: a.astype(object), "expected an array of float16"),
    ],
)
def test_faulty_vectors(program, meanings, change, cause):
    np.save(program.folder / "a.npy", change(meanings[0]))
    assert cause in program.refusal("block", "a.csv", "b.csv", *BOTH)


def test_faulty_files_and_flags(program, meanings):
    whole = (program.folder / "a.npy").read_bytes()
    for size in (0, 11, 40, 127, len(whole) - 1):
        (program.folder / "cut.npy").write_bytes(whole[:size])
        assert "cut.npy" in program.refusal("block", "a.csv", "--vectors", "cut.npy")
    assert "has no vectors, but a.csv" in program.refusal("block", "a.csv", "b.csv", "--vectors-a", "a.npy")
    assert "vectors of its own" in program.refusal("block", "a.csv", "b.csv", "--vectors", "a.npy")
    assert "known to use vectors" in program("block", "a.csv", "b.csv", *BOTH, "--pipeline", "bm25").stderr


def test_vectors_that_say_nothing_are_not_heard(program, tables):
    random = np.random.default_rng(2)
    np.save(program.folder / "a.npy", random.normal(size=(200, 384)))
    np.save(program.folder / "b.npy", random.normal(size=(300, 384)))
    done = program("block", *tables, *BOTH, "-k", 1, "--truth", "truth.csv", "-o", "pairs.csv", "--stats", "-")
    assert json.loads(done.stdout)["recall"] == 1
    assert "count for next to nothing" in done.stderr


def test_known_matches_weigh_the_vectors_and_the_plan_needs_them(program, meanings):
    (program.folder / "known.csv").write_text("a_id,b_id\n" + "".join(f"{a},{b}\n" for a, b in OWN[:40]))
    first = program("block", "a.csv", "b.csv", *BOTH, "--matches", "known.csv", "--plan", "plan.yaml").stdout
    assert program("run", "plan.yaml").stdout == first
    without = ("--set", "input.a.vectors=null", "--set", "input.b.vectors=null")
    assert "learned with vectors" in program.refusal("run", "plan.yaml", *without)


@pytest.mark.parametrize("rule", [(), ("--must-agree", "zone")])
@pytest.mark.parametrize("one_table", [False, True])
def test_the_dense_join_against_all_cosines(program, meanings, rule, one_table):
    a, b = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in meanings)
    cosines = (b if one_table else a) @ b.T
    rows, columns = np.indices(cosines.shape)
    cosines[(one_table & (rows == columns)) | (bool(rule) & (rows % 4 != columns % 4))] = -1
    nearest = {(i, j) for i, row in enumerate(cosines) for j in np.argsort(-row)[:5]}
    nearest = {tuple(sorted(pair)) for pair in nearest} if one_table else nearest
    given = ("b.csv", "--vectors", "b.npy") if one_table else ("a.csv", "b.csv", *BOTH)
    for method, least in (("exact", 0.995), ("graph", 0.97)):  # Rounding may swap two that are nearly equal.
        (program.folder / "dense.yaml").write_text(DENSE % method)
        printed = program("block", *given, *rule, "--pipeline", "dense.yaml", "--threads", 3).stdout
        assert printed == program("block", *given, *rule, "--pipeline", "dense.yaml", "--threads", 1).stdout
        found = {(int(x[1:]), int(y[1:])): float(score) for x, y, score in list(csv.reader(printed.splitlines()))[1:]}
        assert all(score == pytest.approx(cosines[pair], abs=1e-4) for pair, score in found.items())
        assert len(nearest & found.keys()) >= least * max(len(nearest), len(found))


def test_several_tables(program, meanings):
    printed = program("block", "a.csv", "b.csv", *BOTH, "--within", "--exclude", "zone", "--one-to-one").stdout
    assert set(OWN) <= {(row[1], row[3]) for row in csv.reader(printed.splitlines())}


def test_an_index_keeps_vectors(program, meanings):
    program("index", "create", "index", "b.csv", "--vectors", "b.npy", "--exclude", "zone", "--top", 1)
    search = ("index", "search", "index", "a.csv")
    assert program.pairs(*search, "--vectors", "a.npy") == OWN
    assert "has no vectors, but the index has vectors of 37" in program.refusal(*search)
    assert program.pairs("index", "add", "index", "a.csv", "--vectors", "a.npy", "-o", "-") == OWN
    program("index", "remove", "index", "a.csv")
    program("index", "refresh", "index")
    assert program.pairs(*search, "--vectors", "a.npy") == OWN


STAND_IN = """
import numpy as np

class SentenceTransformer:
    def __init__(self, name, device):
        if name != "numbers":
            raise OSError("no such model")

    def encode(self, texts, **options):
        open("encoded.txt", "a").write("".join(text + "\\n" for text in texts))
        words = {"one": 1, "two": 2, "three": 3, "uno": 1, "dos": 2, "tres": 3}
        return np.eye(4)[:, ::1][[words.get(text.split(" ")[0], 0) for text in texts]]
"""


def test_a_model_is_run_once_for_a_text(program):
    (program.folder / "sentence_transformers.py").write_text(STAND_IN)
    (program.folder / "a.csv").write_text('id,name,zone\n1,one,\n2,"two ""\\",\n3,three,\n4,,x\n')
    (program.folder / "b.csv").write_text("id,name,zone\n1,uno,\n2,dos,\n3,tres,\n4,,x\n")
    env = {"SHALLOWBLOCKER_PYTHON": sys.executable, "SHALLOWBLOCKER_CACHE": "cache", "PYTHONPATH": "."}
    assert best(program, "--embed", "numbers", env=env) == [(i, i) for i in "123"]
    encoded = (program.folder / "encoded.txt").read_text()
    assert 'two "\\\n' in encoded
    assert best(program, "--embed", "numbers", env=env) == [(i, i) for i in "123"]
    assert (program.folder / "encoded.txt").read_text() == encoded
    assert "cannot load the model 'other'" in program.refusal("block", "a.csv", "--embed", "other", env=env)


@pytest.fixture
def model(program):
    """Returns a function that changes the model under its name."""
    script = program.folder / "sentence_transformers.py"
    script.write_text(STAND_IN)
    (program.folder / "a.csv").write_text("id,name\n1,one\n2,two\n3,three\n")
    (program.folder / "b.csv").write_text("id,name\n1,uno\n2,dos\n3,tres\n")
    program.environment |= {"SHALLOWBLOCKER_PYTHON": sys.executable, "SHALLOWBLOCKER_CACHE": "cache", "PYTHONPATH": "."}
    return lambda columns: script.write_text(STAND_IN.replace("[:, ::1]", f"[:, {columns}]"))


@pytest.mark.parametrize("columns", [[3, 2, 1, 0], [0, 1, 2, 3, 0]], ids=["other numbers", "other width"])
def test_an_index_refuses_a_changed_model_until_a_refresh(program, model, columns):
    program("index", "create", "index", "b.csv", "--embed", "numbers", "--top", 1)
    assert program.pairs("index", "search", "index", "a.csv") == [(i, i) for i in "123"]
    assert not (program.folder / "cache").exists()
    program("block", "a.csv", "b.csv", "--embed", "numbers")  # Its cache must not hide the change.
    model(columns)
    for verb in ("search", "add"):
        assert "the model has changed" in program.refusal("index", verb, "index", "a.csv")
    program("index", "refresh", "index")
    assert program.pairs("index", "search", "index", "a.csv") == [(i, i) for i in "123"]


def test_an_index_with_a_model_takes_only_that_models_vectors(program, model):
    np.save(program.folder / "own.npy", np.eye(4)[1:])
    np.save(program.folder / "other.npy", np.eye(4)[:3])
    create = ("index", "create", "index", "b.csv", "--embed", "numbers", "--vectors")
    assert "not those that the index's model gives" in program.refusal(*create, "other.npy")
    program(*create, "own.npy")
    assert "not those that" in program.refusal("index", "add", "index", "a.csv", "--vectors", "other.npy")


def test_the_cache_is_private(program, model):
    folder = program.folder / "cache/vectors"
    for _ in range(2):
        program("block", "a.csv", "--embed", "numbers")
        assert [each.stat().st_mode & 0o777 for each in (folder, *folder.iterdir())] == [0o700, 0o600]
        for each in (folder, *folder.iterdir()):
            each.chmod(0o755)


def test_without_the_extra_it_says_how_to_get_it(program, tables):
    (program.folder / "sentence_transformers.py").write_text("import a_module_that_is_not_installed")
    for python in (sys.executable, "no-such-python"):
        env = {"SHALLOWBLOCKER_PYTHON": python, "SHALLOWBLOCKER_CACHE": "cache", "PYTHONPATH": "."}
        assert "pip install 'shallowblocker[embed]'" in program.refusal("block", *tables, "--embed", "any", env=env)
