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
