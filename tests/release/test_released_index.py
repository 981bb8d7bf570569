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
