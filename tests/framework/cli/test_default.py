"""The shipped optimizers and the reranker, through the program."""

import json
import random
from collections import Counter

import pytest

SUPERVISED = ("--matches", "truth.csv", "--recall", "0.9")


@pytest.mark.sanitize
@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("options", [("-k", 10), ("--pipeline", "shallowblocker", "--set", "optimizer.quality=0.9")])
def test_the_same_bytes_at_any_thread_count_and_from_the_saved_plan(program, tables, count, options):
    outputs = {
        program("block", *tables[:count], *options, "--threads", n, "--plan", "plan.yaml").stdout for n in (1, 2, 8)
    }
    assert outputs == {program("run", "plan.yaml").stdout}
    assert outputs.pop().count("\n") > 200


@pytest.mark.parametrize("pipeline", ["default", "auto-shallowblocker"])
def test_a_supervised_plan_runs_again_without_the_matches(program, tables, tmp_path, pipeline):
    options = ("block", *tables, "--pipeline", pipeline, *SUPERVISED, "--plan", "plan.yaml")
    outputs = {program(*options, "--threads", n).stdout for n in (1, 8)}
    (tmp_path / "truth.csv").unlink()
    assert outputs == {program("run", "plan.yaml").stdout}
    assert 180 <= outputs.pop().count("\n") - 1 <= 250


@pytest.mark.parametrize("pipeline", ["default", "auto-shallowblocker"])
def test_few_and_unknown_matches_are_reported(program, tables, tmp_path, pipeline):
    (tmp_path / "known.csv").write_text("a_id,b_id\n" + "".join(f"a{i},b{i}\n" for i in range(20)) + "a999,b1\n")
    said = program("block", *tables, "--pipeline", pipeline, "--matches", "known.csv", "--recall", "0.98").stderr
    assert "too few known matches: 20" in said
    assert "at least 114" in said
    assert "a999" in said


@pytest.mark.parametrize("pipeline", ["k-join", "token-blocking", "hvtb", "minhash"])
def test_mutual_follows_any_baseline(program, tables, pipeline):
    pairs = program.pairs("block", *tables, "--pipeline", pipeline, "--set", "reranker=mutual", "-k", 1)
    pool = program.pairs("block", *tables, "--pipeline", pipeline)
    assert set(pairs) <= set(pool)
    assert len(pairs) == min(200, len(pool))
    assert sum(a[1:] == b[1:] for a, b in pairs) >= 0.95 * sum(a[1:] == b[1:] for a, b in pool) > 100


@pytest.mark.parametrize("pipeline", ["default", "shallowblocker"])
@pytest.mark.parametrize("count", [1, 2])
def test_a_flood_of_identical_records(program, tmp_path, pipeline, count):
    values = ["acme ltd", "acme limited", "unknown", "HP", "blue river trading"]
    generator = random.Random(1)
    texts = [generator.choices(values, weights=[50, 30, 15, 4, 1], k=200_000) for _ in range(count)]
    for name, table in zip("ab", texts, strict=False):
        (tmp_path / f"{name}.csv").write_text("id,name\n" + "".join(f"{i},{text}\n" for i, text in enumerate(table)))

    done = program("block", *["a.csv", "b.csv"][:count], "--pipeline", pipeline, "-k", 4, "--stats", "stats.json")
    pairs = [(int(a), int(b)) for a, b, _ in (line.split(",") for line in done.stdout.splitlines()[1:])]
    assert len(pairs) <= 4 * 200_000
    twinned = {end for a, b in pairs if texts[0][a] == texts[-1][b] for end in ((0, a), (count - 1, b))}
    assert Counter(side for side, _ in twinned) == dict.fromkeys(range(count), 200_000)
    assert "identical" in done.stderr
    # The work for a query does not grow with the flood.
    assert json.loads((tmp_path / "stats.json").read_text())["details"]["candidates"] <= 4 * len(values) * 200_000


def test_the_example_finds_its_matches(program, root):
    pairs = program.pairs("run", root / "pipelines/example/job.yaml")
    matches = [tuple(line.split(",")) for line in (root / "pipelines/example/matches.csv").read_text().split()[1:]]
    assert set(matches) <= set(pairs)
    assert len(pairs) == 16


def large_table(path, words_each, group):
    """30,000 records in groups, whose members differ in their last word. Words are skewed as in real text."""
    generator = random.Random(1)
    words = ["".join(generator.choices("abcdefghijklmnop", k=6)) for _ in range(20_000)]
    draw = lambda count: [words[int(len(words) * generator.random() ** 4)] for _ in range(count)]  # noqa: E731
    records = [start + draw(1) for _ in range(30_000 // group) for start in [draw(words_each)] * group]
    path.write_text("id,text\n" + "".join(f"{i},{' '.join(record)}\n" for i, record in enumerate(records)))


def test_keys_draw_the_pool_of_long_records_unless_it_must_be_exact(program, tmp_path):
    large_table(tmp_path / "a.csv", 24, 2)
    outputs = {program("block", "a.csv", "-k", 1, "--threads", n, "--plan", "plan.yaml").stdout for n in (1, 3)}
    assert "use: keyed" in (tmp_path / "plan.yaml").read_text()
    assert outputs == {program("run", "plan.yaml").stdout}
    pairs = [line.split(",") for line in outputs.pop().splitlines()[1:]]
    assert sum(int(a) // 2 == int(b) // 2 for a, b, _ in pairs) == 15_000
    assert "keyed" not in program("block", "a.csv", "-k", 1, "--set", "optimizer.quality=1", "-v").stderr


def test_groups_that_are_too_large_for_a_key_are_still_found(program, tmp_path):
    large_table(tmp_path / "a.csv", 24, 100)
    pairs = [(int(a), int(b)) for a, b in program.pairs("block", "a.csv", "-k", 10)]
    assert sum(a // 100 == b // 100 for a, b in pairs) == len(pairs) == 300_000
    assert len({row for pair in pairs for row in pair}) == 30_000


@pytest.mark.parametrize(("words", "syllables_each"), [(2, (2, 3)), (1, (4, 6))])
def test_rounds_go_on_to_3_grams_for_short_names(program, tmp_path, words, syllables_each):
    """Each match has a slip in one word, so with only one it shares no word."""
    generator = random.Random(2)
    syllables = [first + second for first in "bdgklmnprstvz" for second in ("a", "e", "i", "o", "u", "an", "or")]

    def word():
        draws = (generator.random() ** 2 for _ in range(generator.randint(*syllables_each)))
        return "".join(syllables[int(len(syllables) * draw)] for draw in draws)

    names = [" ".join(word() for _ in range(words)) for _ in range(100_000)]
    slips = [name[:at] + "y" + name[at + 1 :] for name in names for at in [generator.randrange(len(name))]]
    for file, texts in (("a.csv", slips), ("b.csv", names)):
        (tmp_path / file).write_text("id,name\n" + "".join(f"{i},{text}\n" for i, text in enumerate(texts)))

    def recall(*options):
        by_similarity = ("-k", 3, "--set", "reranker.score=similarity")
        return sum(a == b for a, b in program.pairs("block", "a.csv", "b.csv", *by_similarity, *options)) / len(names)

    found = recall()
    assert found >= recall("--set", "optimizer.quality=1") - 0.005 > 0.9
    assert sum(a == b for a, b in program.pairs("block", "a.csv", "b.csv", "-k", 3)) / len(names) >= found - 0.001
