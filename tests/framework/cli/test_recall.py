"""Recall on the public benchmarks, which are measured here and never shown to a choice."""

import json

import pytest

TROUBLES = ["one-alias", "long-description", "placeholders", "date-formats", "coordinates"]


@pytest.fixture
def block(program, shared_data, tmp_path):
    def run(name, *options, truth="matches.csv"):
        folder = shared_data / name
        tables = [path for path in (folder / "a.csv", folder / "b.csv") if path.exists()]
        done = program(
            "block", *tables, "-o", "pairs.csv", "--truth", folder / truth, "--stats", "stats.json", *options
        )
        return json.loads((tmp_path / "stats.json").read_text()) | {"said": done.stderr}

    return run


@pytest.mark.parametrize(
    ("name", "k", "paper_recall", "paper_k"),
    [
        ("amazon-google", 12, 0.977, 3.54),
        ("dblp-acm", 14, 1, 4.12),
        ("dblp-scholar", 30, 0.970, 4.90),
        ("walmart-amazon", 16, 0.962, 4.72),
        ("abt-buy", 14, 0.995, 4.59),
    ],
)
def test_shallowblocker_matches_the_paper(block, name, k, paper_recall, paper_k):
    run = block(name, "--pipeline", "shallowblocker", "-k", k, truth="test.csv")
    assert run["k_effective"] <= 1.25 * paper_k
    assert run["recall"] >= paper_recall - 0.02


@pytest.mark.parametrize(
    ("name", "at_3", "at_10"),
    [
        ("amazon-google", 0.975, 0.995),
        ("abt-buy", 0.990, 0.995),
        ("walmart-amazon", 0.975, 0.990),
        ("dblp-acm", 0.998, 0.999),
        ("dblp-scholar", 0.965, 0.995),
        ("febrl3", 0.998, 0.999),
        ("musicbrainz-20k", 0.985, 0.990),
    ],
)
def test_default_recall(block, shared_data, name, at_3, at_10):
    for k, least in ((3, at_3), (10, at_10)):
        run = block(name, "-k", k)
        assert run["recall"] >= least
        assert run["k_effective"] <= k
        assert "too small" not in run["said"]
        if (shared_data / f"{name}-dirty").is_dir():
            assert block(f"{name}-dirty", "-k", k)["recall"] >= run["recall"] - 0.01


def test_cora_is_told_to_raise_k(block):
    first = block("cora", "-k", 10)
    suggested = first["details"]["suggested_k"]
    assert f"try -k {suggested:.0f}" in first["said"]
    second = block("cora", "-k", suggested)
    assert "too small" not in second["said"]
    assert first["recall"] < 0.76 and second["recall"] > 0.9


@pytest.mark.parametrize(
    ("name", "k", "least"),
    [
        ("data/nyc-funding", 10, 0.88),
        ("data/chicago-childcare", 3, 0.93),
        ("data/sigmod22-notebooks", 10, 0.94),
        ("data/affiliations", 10, 0.79),
        ("data/cora", 10, 0.735),
        ("data/rldata10000", 0.2, 0.98),
        *((f"cases/tables/{name}", 3, 0.97) for name in TROUBLES),
    ],
)
def test_default_on_people_and_organisations(block, name, k, least):
    assert block(f"../{name}", "-k", k)["recall"] >= least


@pytest.mark.parametrize(
    ("name", "least"),
    [("data/abt-buy", 0.99), ("cases/tables/many-to-one", 0.99), ("data/chicago-childcare", 0.97), ("data/cora", 0.96)],
)
def test_k_auto_finds_the_matches_in_few_pairs(block, name, least):
    run = block(f"../{name}", "-k", "auto")
    assert run["recall"] >= least
    assert run["pairs"] <= max(4 * run["true_matches"], 3 * min(run["rows_a"], run["rows_b"]))
    assert "too small" not in run["said"]


def test_k_looks_too_small_only_where_matches_are_cut(block):
    assert "too small" in block("patstat", "-k", 10)["said"]
    assert "too small" in block("../cases/tables/many-to-one", "-k", 10)["said"]
    assert "too small" not in block("../cases/tables/must-agree", "-k", 3)["said"]


@pytest.mark.parametrize("pipeline", ["default", "auto-shallowblocker"])
def test_a_recall_target_holds_on_unseen_matches(block, shared_data, pipeline):
    known = shared_data / "amazon-google/train.csv"
    run = block("amazon-google", "--pipeline", pipeline, "--matches", known, "--recall", 0.9, truth="valid.csv")
    assert run["recall"] >= 0.885
    assert run["k_effective"] < 2.85
    assert run["details"]["estimated_pairs"] == pytest.approx(run["pairs"], rel=0.1)
    assert "95% interval" in run["said"]
