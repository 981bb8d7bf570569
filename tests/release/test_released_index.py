"""An index of each format, as its first release wrote it, opens whole. Never write these files anew."""

import shutil

import pytest

pytestmark = pytest.mark.sanitize


def test_format_1(program, root):
    stored = root / "tests/release/indexes"
    shutil.copytree(stored / "format-1", program.folder / "index")
    queries = [root / "tests/release/files/a.csv", "--vectors", stored / "a.npy"]
    recorded = (stored / "format-1.csv").read_text()

    facts = program("index", "info", "index").stdout.splitlines()
    assert {"records: 72", "segments: 2", "removed_but_on_disk: 2", "vector_width: 4"} <= set(facts)
    assert program("index", "search", "index", *queries, "--side-by-side").stdout == recorded
    program("index", "merge", "index")
    assert program("index", "search", "index", *queries, "--side-by-side").stdout == recorded
    program("index", "add", "index", *queries)
    program("index", "refresh", "index")
    assert "records: 132" in program("index", "info", "index").stdout.splitlines()


@pytest.mark.parametrize(
    "first", [("clusters",), ("merge",), ("remove", "ids.csv", "--erase-later")], ids=lambda w: w[0]
)
def test_format_1_gets_entities_when_it_is_written_or_asked(program, root, first):
    stored = root / "tests/release/indexes"
    shutil.copytree(stored / "plain-text", program.folder / "index")
    (program.folder / "ids.csv").write_text("121\n")
    search = ("index", "search", "index", stored / "plain-text-queries.csv", "--side-by-side")
    program(*search)
    assert "format: 1" in program("index", "info", "index").stdout
    program("index", first[0], "index", *first[1:])
    facts = dict(line.split(": ", 1) for line in program("index", "info", "index").stdout.splitlines())
    assert facts["format"] == "2" and 0 < int(facts["entities"]) <= int(facts["records"])
    assert len(program("index", "clusters", "index").stdout.splitlines()) == 1 + int(facts["records"])
    assert first[0] == "remove" or program(*search).stdout == (stored / "plain-text.csv").read_text()


def test_format_2(program, root):
    """Made from examples/people, with answers, an added record, a removed one and a retired id."""
    stored = root / "tests/release/indexes"
    shutil.copytree(stored / "format-2", program.folder / "index")
    search = ("index", "search", "index", stored / "format-2-queries.csv")
    assert "answers: 2" in program("index", "info", "index").stdout.splitlines()
    for _ in range(2):
        assert program("index", "clusters", "index").stdout == (stored / "format-2-clusters.csv").read_text()
        assert program(*search, "--clusters", "found.csv").stdout == (stored / "format-2.csv").read_text()
        assert (program.folder / "found.csv").read_text() == (stored / "format-2-found.csv").read_text()
        assert "was merged into 1" in program("index", "clusters", "index", "--cluster", 2).stderr
        program("index", "merge", "index")
    program("index", "add", "index", stored / "format-2-queries.csv")
    program("index", "refresh", "index")
    assert "answers: 2" in program("index", "info", "index").stdout.splitlines()


@pytest.fixture
def first_revision(program, root):
    """Made with `--exclude ssn` from a table with pandas' row index, a placeholder and an acronym; then added to."""
    stored = root / "tests/release/indexes"
    shutil.copy(stored / "plain-text-queries.csv", program.folder / "queries.csv")
    folder = shutil.copytree(stored / "plain-text", program.folder / "index")
    return lambda text: any(text in file.read_bytes() for file in folder.iterdir())


def test_learned_text_becomes_hashes_and_gives_the_same_pairs(program, root, first_revision):
    on_disk, manifest = first_revision, program.folder / "index/manifest.yaml"
    search = ("index", "search", "index", "queries.csv", "--side-by-side")
    recorded = (root / "tests/release/indexes/plain-text.csv").read_text()
    assert "Hidden Shelter" in manifest.read_text() and "qxz" in manifest.read_text()
    assert program(*search).stdout == recorded
    program("index", "merge", "index")
    assert "Hidden Shelter" not in manifest.read_text() and "qxz" not in manifest.read_text()
    assert program(*search).stdout == recorded
    program("index", "remove", "index", "-", stdin="".join(f"{row}\n" for row in range(30)))
    assert not on_disk(b"Hidden Shelter")


def test_its_row_labels_replace_nothing_and_its_excluded_column_takes_no_more(program, first_revision):
    on_disk = first_revision
    added = program("index", "add", "index", "-", stdin=",name,street,born,ssn\n0,Ada Byron,1 Way,1815-12-10,NEW-SSN\n")
    assert "get the ids 122 to 122" in added.stderr and "'ssn' is not compared" in added.stderr
    assert "records: 123" in program("index", "info", "index").stdout.splitlines()
    assert on_disk(b"SSN-7") and not on_disk(b"NEW-SSN")
    assert "does not store" in program.refusal("index", "search", "index", "queries.csv", "--must-agree", "ssn")
    program("index", "merge", "index", "--drop", "ssn")
    assert not on_disk(b"SSN-7")
