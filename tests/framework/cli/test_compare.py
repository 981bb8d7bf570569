"""`compare`, without its page."""

import csv
import json
import shutil

import pytest

TRUTH = ("--truth", "truth.csv")
TWO = ("--pipeline", "k-join", "--pipeline", "hvtb")


def rows_of(program, *arguments, **options):
    rows = json.loads(program("compare", *arguments, *TRUTH, "--format", "json", **options).stdout)
    return {row["pipeline"]: row for row in rows}


def block_statistics(program, *arguments):
    return json.loads(program("block", *arguments, *TRUTH, "-o", "pairs.csv", "--stats", "-").stdout)


def outcome(figures):
    return [figures[key] for key in ("recall", "pairs", "k_effective", "found_matches")]


@pytest.fixture
def faulty(tmp_path, build):
    """Writes a pipeline that goes wrong in the given way, and returns the flag that names it."""

    def write(fault):
        pipeline = {"blocker": {"use": "faulty", "fault": fault}, "plugin_paths": [str(build / "tests/faulty_plugins")]}
        (tmp_path / f"{fault}.yaml").write_text(json.dumps(pipeline))
        return "--pipeline", f"{fault}.yaml"

    return write


@pytest.mark.sanitize
def test_each_format_has_the_figures_of_block(program, tables, tmp_path):
    rows = rows_of(program, *tables, *TWO, "-k", 3)
    assert list(rows) == ["k-join", "hvtb"]
    table = program("compare", *tables, *TRUTH, *TWO, "-k", 3).stdout.splitlines()
    assert table[0].split() == ["pipeline", "recall", "pairs", "a", "record", "time", "memory"]
    assert program("compare", *tables, *TRUTH, *TWO, "-k", 3, "-o", "results.csv").stdout == ""
    cells = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))

    for (name, row), line, cell in zip(rows.items(), table[1:], cells, strict=True):
        alone = block_statistics(program, *tables, "--pipeline", name, "-k", 3)
        assert outcome(row) == outcome(alone) == list(map(float, outcome(cell)))
        assert row["status"] == cell["status"] == "ok" and cell["pipeline"] == name
        assert row["seconds"] > 0 and row["peak_memory_mb"] > 0 and "curve" not in row
        assert line.split()[:4] == [
            name,
            f"{alone['recall']:.4f}",
            f"{alone['pairs']:,}",
            f"{alone['k_effective']:.2f}",
        ]


def test_a_failure_costs_only_its_own_row(program, tables, faulty, tmp_path):
    (tmp_path / "wrong.yaml").write_text("blocker: {use: minhash, bnds: 3}\n")
    pipelines = (*faulty("exception"), *faulty("abort"), "--pipeline", "wrong.yaml", "--pipeline", "sup-k-join", *TWO)
    rows = rows_of(program, *tables, *pipelines)
    assert [row["status"] for row in rows.values()] == ["failed", "failed", "failed", "skipped", "ok", "ok"]
    assert "out of luck" in rows["exception.yaml"]["message"]
    assert "crashed with signal 6" in rows["abort.yaml"]["message"]
    assert "wrong.yaml:1:" in rows["wrong.yaml"]["message"] and "'bands'" in rows["wrong.yaml"]["message"]
    assert "--matches" in rows["sup-k-join"]["message"]
    assert outcome(rows["abort.yaml"]) == [None] * 4
    assert "failed: " in program("compare", *tables, *TRUTH, *faulty("exception")).stdout.splitlines()[1]


def test_the_time_limit_stops_one_pipeline_and_the_next_runs(program, tables, faulty):
    rows = rows_of(program, *tables, *faulty("slow"), "--pipeline", "k-join", "--time-limit", 2)
    assert rows["slow.yaml"]["status"] == "timeout" and "time limit of 2 s" in rows["slow.yaml"]["message"]
    assert rows["k-join"]["status"] == "ok"


def test_the_default_list_is_all_that_apply(program, root, tmp_path):
    example = root / "pipelines/example"
    tables = example / "shop.csv", example / "supplier.csv", "--id-a", "sku"
    shutil.copy(example / "matches.csv", tmp_path / "truth.csv")
    shipped = {path.stem for path in (root / "pipelines").glob("*.yaml")}
    learning = {name for name in shipped if name.startswith("sup-")} | {"auto-shallowblocker", "autoblock"}
    done = program("compare", *tables, *TRUTH, "--format", "csv")
    names = [row["pipeline"] for row in csv.DictReader(done.stdout.splitlines())]
    assert names[0] == "default" and set(names) == shipped - learning
    assert "With --matches, these would run too: auto-shallowblocker, autoblock, sup-" in done.stderr


@pytest.mark.parametrize("recall", [(), ("--recall", 0.5)])
def test_matches_and_recall_go_only_to_the_pipelines_that_learn(program, tables, recall):
    names = ["auto-shallowblocker", "sup-k-join", "k-join"]
    known = ("--matches", "truth.csv")
    rows = rows_of(program, *tables, *(f"--pipeline={name}" for name in names), *known, *recall)
    assert [(row["status"], row["supervised"]) for row in rows.values()] == [("ok", True), ("ok", True), ("ok", False)]
    alone = block_statistics(program, *tables, "--pipeline", names[0], *known, *(recall or ("--recall", 0.9)))
    assert outcome(rows[names[0]]) == outcome(alone)


def test_a_plugin_that_is_not_built_gets_a_row_that_says_how_to_get_it(program, tables, tmp_path):
    (tmp_path / "blocker-heavy.missing").write_text("build it first\n")
    (tmp_path / "heavy.yaml").write_text("blocker: heavy\n")
    row = rows_of(program, *tables, "--pipeline", "heavy.yaml", "--plugin-path", ".")["heavy.yaml"]
    assert (row["status"], row["message"]) == ("not_built", "blocker 'heavy' is not built: build it first")


def test_known_matches_in_the_truth_are_warned_of(program, tables):
    done = program("compare", *tables, *TRUTH, "--matches", "truth.csv", "--pipeline", "sup-k-join", "--quiet")
    assert done.stderr.count("the known matches hold 200 of the 200 true ones") == 1


def test_one_table_is_deduplicated_and_may_come_from_a_pipe(program, tables, tmp_path):
    records = [row for name in tables for row in csv.reader((tmp_path / name).read_text().splitlines()[1:])]
    text = "id,text\n" + "".join(f"{row[0]},{' '.join(row[1:])}\n" for row in records)
    (tmp_path / "both.csv").write_text(text)
    for name, row in rows_of(program, "-", *TWO, stdin=text).items():
        assert outcome(row) == outcome(block_statistics(program, "both.csv", "--pipeline", name))
        assert row["k_effective"] == row["pairs"] / 500 and row["recall"] > 0.7


@pytest.mark.parametrize(("name", "source"), [("default", "runs"), ("token-blocking", "cuts")])
def test_a_point_of_a_curve_is_what_block_gives_at_that_k(program, tables, name, source):
    row = rows_of(program, *tables, "--pipeline", name, "--curve")[name]
    assert row["curve_from"] == source and len(row["curve"]) >= 7
    for point in row["curve"][:6:2]:
        alone = block_statistics(program, *tables, "--pipeline", name, "-k", point["k"])
        assert (point["pairs"], point["recall"]) == (alone["pairs"], alone["recall"])


def test_a_name_stays_text_in_csv(program, tables, tmp_path):
    (tmp_path / '=1+1,"x".yaml').write_text("blocker: hvtb\n")
    output = program("compare", *tables, *TRUTH, "--pipeline", '=1+1,"x".yaml', "--format", "csv").stdout
    assert [row["pipeline"] for row in csv.DictReader(output.splitlines())] == ['\'=1+1,"x".yaml']


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--truth"),
        ((*TRUTH, "--pipeline", "k-jion"), "k-join"),
        (("--truth", "absent.csv", *TWO), "absent.csv"),
        ((*TRUTH, "--time-limit", "-1"), "--time-limit"),
        ((*TRUTH, "--recall", "0.9"), "--matches"),
        ((*TRUTH, "--curve"), "only JSON"),
        ((*TRUTH, "-o", "a.csv"), "a.csv"),
    ],
)
def test_a_mistake_that_all_pipelines_share_is_an_error(program, tables, tmp_path, arguments, message):
    assert message in program.refusal("compare", *tables, *arguments, "--report", "page.html")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "b.csv", "truth.csv"]
