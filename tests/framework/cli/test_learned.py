"""DeepBlocker and AutoBlock. They need a build with SHALLOWBLOCKER_LEARNED, which scripts/test makes."""

import csv
import json
import os
import pty
import random
import re
import signal
import struct
from collections import defaultdict

import pytest

ORIGINALS = 300


def small(name, *options, steps=10):
    """Few steps will do, but for the tests of training itself."""
    return "{" + ", ".join([f"use: {name}", "word_dimensions: 48", f"max_steps: {steps}", *options]) + "}"


def blocker(name, *options, **training):
    return "--pipeline", name, "--set", f"blocker={small(name, *options, **training)}"


def write(path, header, rows):
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def scored(output):
    return [(a, b, float(score)) for a, b, score in list(csv.reader(output.splitlines()))[1:]]


def statistics(folder):
    return json.loads((folder / "stats.json").read_text())


def fasttext_model(vectors):
    """A model without character n-grams, in fastText's binary format."""
    width = len(next(iter(vectors.values())))
    header = struct.pack("<2i", 793712314, 12) + struct.pack("<12id", width, 5, 5, 1, 5, 1, 1, 2, 0, 0, 0, 100, 1e-4)
    dictionary = struct.pack("<3i2q", len(vectors), len(vectors), 0, len(vectors), -1)
    dictionary += b"".join(word.encode() + b"\0" + struct.pack("<qb", 1, 0) for word in vectors)
    matrix = struct.pack("<?2q", False, len(vectors), width)
    matrix += b"".join(struct.pack(f"<{width}f", *vector) for vector in vectors.values())
    return header + dictionary + matrix + matrix


@pytest.fixture
def linked(tmp_path):
    """b0 to b299 are a0 to a299 with another last word in the title; the note is noise. all.csv has both tables."""
    generator = random.Random(3)
    words = ["".join(generator.choices("abcdefghijklmnopqrstuvwxyz", k=6)) for _ in range(400)]

    def record(name, title):
        return [name, " ".join([*title, generator.choice(words)]), generator.choice(words)]

    titles = [generator.sample(words, 6) for _ in range(ORIGINALS + 50)]
    a = [record(f"a{i}", title) for i, title in enumerate(titles[:ORIGINALS])]
    b = [record(f"b{i}", title) for i, title in enumerate(titles)]
    for name, rows in (("a", a), ("b", b), ("all", a + b)):
        write(tmp_path / f"{name}.csv", ["id", "title", "note"], rows)
    matches = [[f"a{i}", f"b{i}"] for i in range(ORIGINALS)]
    write(tmp_path / "known.csv", ["a_id", "b_id"], matches[:200])
    write(tmp_path / "truth.csv", ["a_id", "b_id"], matches[200:])
    return "a.csv", "b.csv"


MEASURED = ("--truth", "truth.csv", "--stats", "stats.json")
KNOWN = ("--matches", "known.csv")


def test_deepblocker_lowers_its_held_out_losses_alike_at_any_thread_count(program, linked, tmp_path):
    block = ("block", *linked, *blocker("deepblocker", "model: hybrid", "k: 10", steps=200), *MEASURED)
    # The summariser learns to overlook missing words. The note's noise is not of that kind.
    block += ("--columns", "title")
    done = program(*block, "--threads", 1)
    assert "trained on the input" in done.stderr
    result = statistics(tmp_path)
    details = result["details"]
    assert details["autoencoder_loss_after"] < 0.1 * details["autoencoder_loss_before"]
    # Guessing has a loss of ln 2. An exact copy is judged by the classifier's bias alone, which grows slowly.
    assert details["summariser_loss_before"] > 0.68 and details["summariser_loss_after"] < 0.5
    assert result["pairs"] == 10 * ORIGINALS and result["recall"] >= 0.9
    assert program(*block, "--threads", 3).stdout == done.stdout


def test_autoblock_learns_which_column_matters_and_saves_a_plan_that_needs_no_matches(program, linked, tmp_path):
    learning = blocker("autoblock", "k: 4", steps=80)
    done = program("block", *linked, *learning, *KNOWN, *MEASURED, "--plan", "plan.yaml", "--threads", 1)
    assert "Signature 1: 1.00 × title\n" in done.stderr and "Signature 2: 1.00 × note\n" in done.stderr
    result = statistics(tmp_path)
    assert result["details"]["signature_1_loss_after"] < result["details"]["signature_1_loss_before"] - 0.05
    assert result["pairs"] == 4 * ORIGINALS and result["recall"] >= 0.95

    (tmp_path / "known.csv").unlink()
    assert program("run", "plan.yaml", "--threads", 3).stdout == done.stdout
    (tmp_path / "a.csv").write_text("id,title,note\nother,some words,here\n")
    assert "'train_on' names the id 'a0', which is not in" in program.refusal("run", "plan.yaml")


def test_attention_alone_lowers_the_held_out_loss(program, linked, tmp_path):
    program("block", *linked, "--columns", "title", *blocker("autoblock", steps=30), *KNOWN, *MEASURED)
    details = statistics(tmp_path)["details"]
    assert details["signature_1_loss_after"] < details["signature_1_loss_before"] - 0.03


@pytest.mark.parametrize(
    ("name", "steps", "tables"), [("deepblocker", 10, ("b.csv", "a.csv")), ("autoblock", 80, ("all.csv",))]
)
def test_sup_reaches_its_recall_and_saves_a_plan_with_the_same_pairs(program, linked, tmp_path, name, steps, tables):
    tune = ("--set", f"blocker.tune={small(name, steps=steps)}")
    done = program("block", *tables, "--pipeline", f"sup-{name}", *tune, *KNOWN, *MEASURED, "--plan", "plan.yaml")
    result = statistics(tmp_path)
    assert result["recall"] >= 0.9 and result["k_effective"] <= 20
    (tmp_path / "known.csv").unlink()
    assert program("run", "plan.yaml").stdout == done.stdout


@pytest.mark.parametrize("tables", [("a.csv", "b.csv"), ("b.csv",)], ids=["linking", "deduplication"])
def test_the_nearest_are_the_start_of_the_full_ranking_with_ties_by_row(program, tmp_path, tables):
    generator = random.Random(4)
    texts = [" ".join(generator.choices(["red", "green", "blue", "tall", "short", "wide"], k=3)) for _ in range(40)]
    for name, rows in (("a", 150), ("b", 200)):
        choices = [generator.choice(texts[:2] if i % 2 else texts) if i % 50 else "" for i in range(rows)]
        write(tmp_path / f"{name}.csv", ["id", "text"], [[f"{i:03}", text] for i, text in enumerate(choices)])
    everything = scored(program("block", *tables, *blocker("deepblocker", "k: 1000")).stdout)
    assert len(everything) == (147 * 196 if len(tables) == 2 else 196 * 195 / 2), "empty records have no neighbours"

    rankings = defaultdict(list)
    for a, b, score in everything:
        rankings[a].append((-score, b, (a, b, score)))
        if len(tables) == 1:
            rankings[b].append((-score, a, (a, b, score)))
    expected = {pair for ranking in rankings.values() for _, _, pair in sorted(ranking)[:5]}
    assert set(scored(program("block", *tables, *blocker("deepblocker", "k: 5")).stdout)) == expected


def test_a_named_model_finds_matches_that_share_no_word(program, tmp_path):
    generator = random.Random(5)
    meanings = [[generator.gauss(0, 1) for _ in range(16)] for _ in range(100)]
    model = {f"{language}{i}": meaning for language in ("é", "я") for i, meaning in enumerate(meanings)}
    (tmp_path / "model.bin").write_bytes(fasttext_model(model))
    records = [generator.sample(range(100), 3) for _ in range(60)]
    for name, language in (("a", "É"), ("b", "я")):
        rows = [[i, " ".join(f"{language}{word}" for word in record)] for i, record in enumerate(records)]
        write(tmp_path / f"{name}.csv", ["id", "text"], rows)
    done = program("block", "a.csv", "b.csv", *blocker("deepblocker", "vectors: model.bin", "k: 1"))
    assert "16 dimensions, from " in done.stderr and " the input" not in done.stderr
    assert [(a, b) for a, b, _ in scored(done.stdout)] == [(str(i), str(i)) for i in range(60)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"2 2\nred 0.1 0.2\nblue 0.3 0.4\n", "expected fastText's binary format"),
        (fasttext_model({"red": [1.0, 2.0]})[:94], "cut short"),
        (fasttext_model({"red": [float("nan"), 2.0]}), "not finite"),
    ],
    ids=["absent", "text", "cut", "nan"],
)
def test_a_bad_model_is_refused(program, tmp_path, content, message):
    (tmp_path / "a.csv").write_text("id,name\n1,red\n2,blue\n")
    if content:
        (tmp_path / "model.bin").write_bytes(content)
    error = program.refusal("block", "a.csv", *blocker("deepblocker", "vectors: model.bin"))
    assert "model.bin" in error and message in error


@pytest.mark.parametrize("name", ["deepblocker", "autoblock"])
def test_a_table_of_one_word_is_enough(program, tmp_path, name):
    (tmp_path / "a.csv").write_text("id,name\n1,same\n2,same\n3,\n")
    (tmp_path / "known.csv").write_text("a_id,b_id\n1,2\n")
    assert program.pairs("block", "a.csv", *blocker(name), *(KNOWN if name == "autoblock" else ())) == [("1", "2")]


@pytest.mark.parametrize(
    ("option", "label"), [("word_epochs=1000", b"word vectors"), ("epochs=1000000", b"the autoencoder")]
)
def test_training_shows_progress_and_stops_at_a_signal(program, linked, tmp_path, option, label):
    endless = ("--set", "blocker.max_steps=1000000", "--set", f"blocker.{option}")
    screen, terminal = pty.openpty()
    program.environment["TERM"] = "xterm"
    listen = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    block = ("block", *linked, "--pipeline", "deepblocker", *endless, "-o", "pairs.csv")
    process = program.start(*block, stderr=terminal, **listen)
    os.close(terminal)
    try:
        shown = b""
        while not re.search(rb"\d+%.*Training " + label, shown):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == -signal.SIGINT
    finally:
        process.kill()
        os.close(screen)
    assert not (tmp_path / "pairs.csv").exists()


def test_a_plugin_that_is_not_built_says_how_to_get_it(program, linked, tmp_path):
    (tmp_path / "blocker-heavy.missing").write_text("ask for it nicely\n")
    error = program.refusal("block", *linked, "--pipeline", "deepblocker", "--set=blocker=heavy", "--plugin-path", ".")
    assert "blocker 'heavy' is not built: ask for it nicely" in error
