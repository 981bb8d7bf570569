"""What the tests of the documented flags, keys and Python names share: the manual's text, and small files to run on."""

import json
import re
import shutil
import sqlite3
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
USER_PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

MODEL = """
import numpy as np

class SentenceTransformer:
    def __init__(self, name, device):
        pass

    def encode(self, texts, **options):
        return np.array([[1.0 + text.count(letter) for letter in "aeiou"] for text in texts])
"""

# With these, `embed` gets the stand-in above from the working folder.
MODEL_ENVIRONMENT = {"SHALLOWBLOCKER_PYTHON": sys.executable, "SHALLOWBLOCKER_CACHE": "cache", "PYTHONPATH": "."}


def page(name):
    return (ROOT / "docs" / name).read_text()


def first_cells(text, heading):
    """The names in backticks in the first column of the table whose header row starts with `heading`."""
    rows = text[text.index(f"\n| {heading} |") + 1 :].partition("\n\n")[0].splitlines()[2:]
    return {name for row in rows for name in re.findall(r"`([^`]+)`", row.split("|")[1])}


def set_up(folder):
    """The releases' small files, and those that later flags need."""
    shutil.copytree(ROOT / "tests/release/files", folder, dirs_exist_ok=True)
    rows = len((folder / "one.csv").read_text().splitlines()) - 1
    for name in ("one.npy", "one-a.npy", "one-b.npy"):  # Two tables may not share a file.
        np.save(folder / name, np.random.default_rng(0).normal(size=(rows, 4)))
    records = [
        {"id": f"x{i}", "name": name, "land": "NA", "note": "none", "v": [1, i // 3, 2]}
        for i, name in enumerate(["Ada Byron", "Ada Biron", "Carl Dahl", "Karl Dahl"], start=1)
    ]
    (folder / "two-lists.json").write_text(json.dumps({"people": records, "others": records[:2]}))
    with sqlite3.connect(folder / "two-tables.db") as database:
        database.executescript("CREATE TABLE people (id, name); CREATE TABLE others (id, name)")
        database.executemany("INSERT INTO people VALUES (:id, :name)", records)
    (folder / "answers.csv").write_text("a_id,b_id,label\nr0,r1,no\n")
    (folder / "synonyms.csv").write_text("Carl,Karl\n")
    (folder / "earlier.csv").write_text("table,id,cluster\none,r0,7\n")
    (folder / "sentence_transformers.py").write_text(MODEL)
