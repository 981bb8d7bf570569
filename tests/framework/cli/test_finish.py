"""Lookups, rules, several tables and clusters, as a user runs them."""

import csv
import itertools
import json
import random
from collections import Counter, defaultdict

import pandas as pd
import pytest


def rows_of(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def groups_of(path):
    groups = defaultdict(set)
    for row in rows_of(path):
        groups[row["cluster"]].add((row["table"], row["id"]))
    return dict(groups)


@pytest.fixture
def people(tmp_path):
    """Three tables with the ids 0 to 59, in which equal ids are one person. `web.csv` has 0 twice, the second as 60."""
    generator = random.Random(3)

    def word():
        return "".join(generator.choices("abcdefghijklmnoprstu", k=7))

    persons = [(f"{word()} {word()}", word(), ("NO", "SE", "DK")[i % 3]) for i in range(60)]

    def write(name, header, rows):
        (tmp_path / name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")

    write("shop.csv", "id,name,street,country", [(i, *person) for i, person in enumerate(persons)])
    write("crm.csv", "id,Street,Name,country", [(i, s, n[:-1], c.lower()) for i, (n, s, c) in enumerate(persons)])
    again = [*persons, persons[0]]
    write("web.csv", "id,name,street,country", [(i, n[1:], s, c if i % 2 else "") for i, (n, s, c) in enumerate(again)])
    return "shop.csv", "crm.csv", "web.csv"


@pytest.mark.sanitize
@pytest.mark.parametrize("pipeline", ["default", "shallowblocker", "bm25"])
def test_top_gives_each_record_of_a_its_candidates_though_a_is_larger(program, tables, pipeline):
    pairs = program.pairs("block", "b.csv", "a.csv", "--top", 2, "--pipeline", pipeline)
    assert Counter(a for a, _ in pairs) == {f"b{i}": 2 for i in range(300)}
    assert {(f"b{i}", f"a{i}") for i in range(200)} <= set(pairs)


def test_top_only_caps_a_k_that_is_given(program, tables):
    pairs = program.pairs("block", *tables, "-k", 3)
    best = [pair for _, own in itertools.groupby(pairs, lambda pair: pair[0]) for pair in list(own)[:2]]
    assert program.pairs("block", *tables, "-k", 3, "--top", 2) == best != pairs


def test_one_to_one_keeps_the_matches_and_each_record_once(program, tables):
    assert program.pairs("block", *tables, "--one-to-one") == [(f"a{i}", f"b{i}") for i in range(200)]


@pytest.mark.sanitize
@pytest.mark.parametrize("pipeline", ["default", "shallowblocker", "minhash", "hvtb"])
def test_must_agree_leaves_only_equal_or_empty_values(program, people, pipeline):
    pairs = program.pairs("block", "crm.csv", "web.csv", "--must-agree", "country", "--pipeline", pipeline, "-k", 10)
    assert pairs and all(int(b) % 2 == 0 or int(a) % 3 == int(b) % 3 for a, b in pairs)
    if pipeline == "default":
        assert {(str(i), str(i)) for i in range(60)} <= set(pairs)
        assert any(int(a) % 3 != int(b) % 3 for a, b in pairs)


def test_must_agree_spends_the_budget_on_allowed_pairs_and_takes_other_names(program, tmp_path):
    (tmp_path / "a.csv").write_text("id,name,year\n1,red kettle,2020\n")
    (tmp_path / "b.csv").write_text("id,name,made\n2,red kettle,2019\n3,red kettle,2021\n4,kettle,2020.0\n")
    rules = ["--must-agree", "year", "--must-agree-b", "made", "--columns", "name"]
    assert program.pairs("block", "a.csv", "b.csv", "-k", 1, *rules) == [("1", "4")]
    assert "b.csv has no column 'year'" in program.refusal("block", "a.csv", "b.csv", "--must-agree", "year")


def test_values_that_the_tables_write_differently_get_a_warning(program, people, tmp_path):
    flags = ["block", "shop.csv", "crm.csv", "--must-agree", "country", "-q"]
    assert program(*flags).stderr == ""
    crm = tmp_path / "crm.csv"
    crm.write_text(crm.read_text().replace(",no\n", ",Norway\n").replace(",se\n", ",Sweden\n"))
    assert "'country' must agree, but only 33% of the records" in program(*flags).stderr


@pytest.mark.sanitize
def test_several_tables_are_linked_with_each_other_and_within_on_request(program, people, tmp_path):
    def found(*flags):
        program("block", *people, "-o", "pairs.csv", *flags)
        rows = rows_of(tmp_path / "pairs.csv")
        assert list(rows[0]) == ["a_table", "a_id", "b_table", "b_id", "score"]
        return {tuple(row.values())[:4] for row in rows}

    true = {(x, str(i), y, str(i)) for x, y in itertools.combinations(["shop", "crm", "web"], 2) for i in range(60)}
    across = found()
    assert true <= across and all(pair[0] != pair[2] for pair in across)
    assert true | {("web", "0", "web", "60")} <= found("--within")

    (tmp_path / "truth.csv").write_text("a_table,a_id,b_table,b_id\n" + "".join(",".join(x) + "\n" for x in true))
    assert "(180 of 180 true" in program("block", *people, "--truth", "truth.csv", "--report", "r.html").stderr
    assert "(180 of 180 true" in program("evaluate", "pairs.csv", "--truth", "truth.csv").stdout
    (tmp_path / "bare.csv").write_text("a_id,b_id\n1,1\n")
    assert "several tables have the id '1'" in program.refusal("block", *people, "--truth", "bare.csv")
    assert "needs the columns a_table" in program.refusal("evaluate", "pairs.csv", "--truth", "bare.csv")
    assert "(60 of 60 true" in program("block", "web.csv", "shop.csv", "--truth", "truth.csv").stderr


def test_the_layouts_name_the_tables_of_a_stack(program, people, tmp_path):
    def first(*flags):
        return next(csv.DictReader(program("block", *people, "--one-to-one", *flags).stdout.splitlines()))

    beside = first("--side-by-side")
    assert list(beside)[5:] == [f"{side}_{name}" for side in "ab" for name in ("name", "street", "country")]
    assert beside["a_street"] == beside["b_street"]
    assert first("--output-format", "splink")["source_dataset_l"] == "a"
    assert first("--output-format", "splink-blocked")["join_key_l"] == "a-__-0"
    program("block", *people, "-o", "pairs.parquet", "--clusters", "clusters.parquet")
    assert pd.read_parquet(tmp_path / "pairs.parquet").iloc[0, :2].tolist() == ["shop", "0"]
    assert pd.read_parquet(tmp_path / "clusters.parquet").iloc[0].tolist() == ["shop", "0", "1"]


@pytest.mark.parametrize(
    "flags", [["--top", 2], ["--one-to-one", "--must-agree", "country"], ["--within"], ["--matches", "known.csv"]]
)
def test_a_saved_plan_and_any_threads_give_the_same_pairs_and_clusters(program, people, tmp_path, flags):
    lines = [f"shop,{i},crm,{i}\n" for i in range(40)]
    (tmp_path / "known.csv").write_text("a_table,a_id,b_table,b_id\n" + "".join(lines))
    first = program("block", *people, *flags, "--clusters", "first.csv", "--plan", "plan.yaml", "--threads", 1)
    again = program("run", "plan.yaml", "--clusters", "again.csv", "--threads", 3)
    assert first.stdout == again.stdout
    assert (tmp_path / "first.csv").read_text() == (tmp_path / "again.csv").read_text()


@pytest.mark.sanitize
def test_clusters_hold_every_record_once_and_leave_the_pairs(program, people, tmp_path):
    with open(tmp_path / "shop.csv", "a") as file:
        file.write("99,,,\n")
    done = program("block", *people, "--clusters", "clusters.csv", "--report", "report.html")
    assert done.stdout == program("block", *people).stdout
    assert "Wrote 61 clusters to clusters.csv: 1 of a single record, and the largest of 4." in done.stderr
    expected = {str(i + 1): {(table, str(i)) for table in ("shop", "crm", "web")} for i in range(60)}
    expected["1"].add(("web", "60"))
    assert groups_of(tmp_path / "clusters.csv") == expected | {"61": {("shop", "99")}}
    page = (tmp_path / "report.html").read_text()
    assert "Cluster sizes" in page and page.count("merged at a score of") == 20

    program("block", *people, "--clusters", "strict.csv", "--cluster-threshold", 0.99)
    assert len(groups_of(tmp_path / "strict.csv")) > 150


def test_a_flood_of_copies_is_one_cluster_and_an_empty_value_joins_no_two_that_differ(program, tmp_path):
    lines = [f"{i},acme trading company,US" for i in range(500)] + [
        f"{500 + i},north sea fish,{c}" for i, c in enumerate(["NO", "", "SE"])
    ]
    (tmp_path / "a.csv").write_text("\n".join(["id,name,country", *lines]) + "\n")
    flags = ["--must-agree", "country", "--columns", "name", "--cluster-threshold", 0.1]
    program("block", "a.csv", "-k", 2, "--clusters", "c.csv", *flags)
    assert sorted(map(len, groups_of(tmp_path / "c.csv").values())) == [1, 2, 500]


@pytest.mark.sanitize
def test_earlier_ids_stay_with_their_groups(program, people, tmp_path):
    earlier = ["shop,5,E", "crm,5,E", "shop,6,E", "shop,7,70", "crm,7,71", "web,7,71", "shop,gone,900"]
    (tmp_path / "clusters.csv").write_text("\n".join(["table,id,cluster", *earlier]) + "\n")
    done = program("block", *people, "--clusters", "clusters.csv", "--previous-clusters", "clusters.csv")
    assert "2 kept their ids and 58 are new; 1 merged and 1 split." in done.stderr
    ids = {row["id"]: row["cluster"] for row in rows_of(tmp_path / "clusters.csv")}
    assert [ids[each] for each in "0567"] == ["901", "E", "906", "71"]


def test_one_table_keeps_its_ids_under_a_new_file_name(program, people, tmp_path):
    program("block", "web.csv", "--clusters", "monday.csv")
    header, *lines = (tmp_path / "web.csv").read_text().splitlines()
    (tmp_path / "web2.csv").write_text("\n".join([header, *reversed(lines)]) + "\n")
    program("block", "web2.csv", "--clusters", "tuesday.csv", "--previous-clusters", "monday.csv")
    monday, tuesday = (
        {x["id"]: x["cluster"] for x in rows_of(tmp_path / day)} for day in ("monday.csv", "tuesday.csv")
    )
    assert monday == tuesday and monday["0"] == monday["60"]


@pytest.mark.sanitize
@pytest.mark.parametrize("truth", ["id,cluster_id\n1,x\n2,x\n3,y\n4,y\n5,y\n6,\n", "a_id,b_id\n1,2\n3,4\n4,5\n"])
def test_evaluate_measures_clusters_by_pairs_and_by_records(program, tmp_path, truth):
    (tmp_path / "found.csv").write_text("table,id,cluster\nt,1,1\nt,2,1\nt,3,1\nt,4,2\nt,5,2\nt,6,3\n")
    (tmp_path / "truth.csv").write_text(truth)
    figures = json.loads(program("evaluate", "found.csv", "--truth", "truth.csv", "--stats", "-").stdout)
    assert (figures["pairs"], figures["true_matches"], figures["found_matches"], figures["f1"]) == (4, 4, 2, 0.5)
    by_record = (2 / 3 + 2 / 3 + 1 / 3 + 1 + 1 + 1) / 6
    assert figures["b_cubed"] == pytest.approx({"precision": by_record, "recall": by_record, "f1": by_record})


def test_clusters_serve_as_the_truth_for_pairs_and_for_a_run(program, tables, tmp_path):
    lines = [f"{side},{side}{i},{i}" for i in range(200) for side in "ab"] + ["b,b200,0"]
    (tmp_path / "clusters.csv").write_text("\n".join(["table,id,cluster", *lines]) + "\n")
    done = program("block", *tables, "--one-to-one", "-o", "pairs.csv", "--truth", "clusters.csv")
    assert "(200 of 201 true" in done.stderr
    assert "(200 of 201 true" in program("evaluate", "pairs.csv", "--truth", "clusters.csv").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--top 0", "--top 0: expected"),
        ("--cluster-threshold 0.5", "ask for them with --clusters"),
        ("--previous-clusters truth.csv", "ask for them with --clusters"),
        ("--clusters c.csv --previous-clusters truth.csv", "expected the clusters of an earlier run"),
        ("--clusters a.csv", "a.csv"),
        ("--clusters c.csv --pipeline bm25", "give a --cluster-threshold"),
        ("--must-agree name --must-agree-b x,y", "as many columns"),
    ],
)
def test_what_cannot_be_meant_is_refused(program, tables, tmp_path, flags, message):
    assert message in program.refusal("block", *tables, *flags.split())
    assert not (tmp_path / "c.csv").exists()


@pytest.mark.parametrize(
    ("name", "least"), [("febrl3", 0.99), ("rldata10000", 0.85), ("cora", 0.82), ("chicago-childcare", 0.8)]
)
def test_clusters_of_real_tables_need_no_settings(program, shared_data, name, least):
    program("block", shared_data / name / "a.csv", "-o", "p.csv", "--clusters", "c.csv")
    measured = program("evaluate", "c.csv", "--truth", shared_data / name / "matches.csv", "--stats", "-")
    assert json.loads(measured.stdout)["f1"] >= least


@pytest.mark.parametrize(("name", "least"), [("abt-buy", 0.86), ("dblp-scholar", 0.86), ("airports", 0.97)])
def test_clusters_of_two_real_tables_need_no_settings(program, shared_data, name, least):
    program("block", *sorted((shared_data / name).glob("[ab].csv")), "-o", "p.csv", "--clusters", "c.csv")
    truth = max((shared_data / name).glob("matches*.csv"))
    assert json.loads(program("evaluate", "c.csv", "--truth", truth, "--stats", "-").stdout)["f1"] >= least


def test_copies_that_a_rule_keeps_apart_are_not_said_to_be_cut(program):
    table = "id,name,country\n" + "".join(f"{i},same name,c{i // 2}\n" for i in range(60))
    block = ("block", "-", "--columns", "name", "-k", 1)
    assert "the budget cut" in program(*block, stdin=table).stderr
    assert "the budget cut" not in program(*block, "--must-agree", "country", stdin=table).stderr
