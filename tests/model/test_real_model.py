"""--embed with a real small model from the hub."""

import os
import subprocess

MODEL = "sentence-transformers/all-MiniLM-L6-v2"


def test_words_of_one_meaning_are_paired(program, tmp_path):
    (tmp_path / "a.csv").write_text("id,name\n0,infant\n1,automobile\n2,sofa\n3,attorney\n")
    (tmp_path / "b.csv").write_text("id,name\n0,baby\n1,car\n2,couch\n3,lawyer\n4,banana\n")
    assert program.pairs("block", "a.csv", "b.csv") == []

    program.environment["SHALLOWBLOCKER_CACHE"] = str(tmp_path / "cache")
    expected = [(str(i), str(i)) for i in range(4)]
    assert program.pairs("block", "a.csv", "b.csv", "--embed", MODEL, "--top", 1) == expected

    script = "from sentence_transformers import SentenceTransformer as S; import sys; S(sys.argv[1]).save('folder')"
    subprocess.run([os.environ["SHALLOWBLOCKER_PYTHON"], "-c", script, MODEL], cwd=tmp_path, check=True)
    program("index", "create", "index", "b.csv", "--embed", "folder", "--top", 1)
    assert program.pairs("index", "search", "index", "a.csv") == expected
