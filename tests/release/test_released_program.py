"""Plans, pipelines and command lines that were written for earlier releases give what they gave then."""

import json
import shlex
import shutil

import pytest
import released

pytestmark = pytest.mark.sanitize

# These measure the machine or the work, not the result.
FREE = {"threads", "peak_memory_mb", "seconds", "pre_candidates", "candidates", "estimated_seconds"}
# The manual never named this, and CHANGELOG.md says what to read in its place.
GONE = {"close_pairs_per_record"}


@pytest.fixture(autouse=True)
def files(program):
    released.set_up(program.folder)


def run(program, line):
    done = program(*released.words(line))
    return done, json.loads((program.folder / "stats.json").read_text())


def assert_holds(figures, recorded, same_values):
    for key, value in recorded.items():
        if key in GONE:
            continue
        assert key in figures
        if isinstance(value, dict):
            assert_holds(figures[key], value, same_values and key not in FREE)
        else:
            assert isinstance(figures[key], bool if isinstance(value, bool) else int | float), key
            assert figures[key] == value or key in FREE or not same_values, key


@pytest.mark.parametrize("name", released.PINNED)
def test_a_run_gives_the_released_bytes_and_figures(program, name):
    done, figures = run(program, released.PINNED[name])
    assert done.stdout == (released.RECORDED / f"{name}.txt").read_bytes().decode()
    assert_holds(figures, released.statistics()[name], same_values=True)


@pytest.mark.parametrize("name", released.UNPINNED)
def test_the_default_pipeline_gives_each_released_key(program, name):
    done, figures = run(program, released.UNPINNED[name])
    assert done.stdout.startswith("a_id,b_id,score\n")
    assert_holds(figures, released.statistics()[name], same_values=False)


@pytest.mark.parametrize(("name", "truth"), [("automatic", "truth.csv"), ("deduplicated", "one-truth.csv")])
def test_a_plan_with_k_auto_moves_to_the_probability_and_keeps_its_recall(program, name, truth):
    shutil.copy(released.PLANS / f"{name}.yaml", program.folder)
    pairs = program("run", f"{name}.yaml", "--plan", "again.yaml").stdout
    assert program("run", "again.yaml").stdout == pairs
    now, then = (
        json.loads(program("evaluate", "-", "--truth", truth, "--stats", "-", stdin=each).stdout)["recall"]
        for each in (pairs, (released.PLANS / f"{name}.txt").read_text())
    )
    assert now >= then - 0.005 > 0.5


@pytest.mark.parametrize("name", [name for name, line in released.SAVED_WITH_STAGES.items() if "-k auto" not in line])
def test_a_plan_with_stages_gives_the_released_bytes_and_is_saved_as_version_2(program, name):
    shutil.copy(released.PLANS / f"{name}.yaml", program.folder)
    recorded = (released.PLANS / f"{name}.txt").read_text()
    assert program("run", f"{name}.yaml", "--plan", "again.yaml").stdout == recorded
    assert "version: 2" in (program.folder / "again.yaml").read_text()
    assert program("run", "again.yaml").stdout == recorded


@pytest.mark.parametrize("name", released.SAVED_WITH_IDLE_EVIDENCE)
def test_a_plan_with_evidence_that_nothing_wrote_keeps_its_pairs(program, name):
    shutil.copy(released.PLANS / f"{name}.yaml", program.folder)
    recorded = (released.PLANS / f"{name}.txt").read_text().splitlines()[1:]
    assert program.pairs("run", f"{name}.yaml") == [tuple(line.split(",")[:2]) for line in recorded]


def test_a_released_run_still_saves_a_plan_that_repeats_it(program):
    first, _ = run(program, released.PINNED["long-flags"])
    assert program("run", "out.yaml").stdout == first.stdout


def test_each_output_key_writes_its_file(program):
    program("run", "every-key.yaml")
    assert all((program.folder / name).stat().st_size > 0 for name in ["out.yaml", "stats.json", "out.html"])


@pytest.mark.parametrize(("flag", "found"), [("--linkage", 1), ("--deduplication", 2)])
def test_evaluate(program, flag, found):
    pairs = "a_id,b_id,score\nx1,x2,1\nx4,x3,1\nx1,x3,1\nx1,x4,1\n"
    program("evaluate", "-", "--truth", "odd-truth.csv", "--stats", "stats.json", flag, "-q", stdin=pairs)
    expected = {"pairs": 4, "recall": found / 2, "precision": found / 4, "true_matches": 2, "found_matches": found}
    figures = json.loads((program.folder / "stats.json").read_text())
    assert_holds(figures, expected | {"deduplication": found == 2}, same_values=True)


def test_compare(program):
    flags = "--truth truth.csv --matches known.csv --recall 0.7 -k 1 --pipeline sup-k-join --pipeline tau-join --curve "
    flags += "--time-limit 100 -o all.json --format json --report all.html --threads 1 --seed 7 --set join=ttrk "
    program("compare", "a.csv", "b.csv", *shlex.split(flags), "--plugin-path", ".", "--quiet")
    learned, fixed = json.loads((program.folder / "all.json").read_text())
    same = ["recall", "found_matches", "pairs", "k_effective"]
    assert [learned[key] for key in same] == [released.statistics()["long-flags"][key] for key in same]
    assert [fixed[key] for key in ["pipeline", "status", "supervised", "message"]] == ["tau-join", "ok", False, ""]
    assert {"seconds", "peak_memory_mb", "warnings"} <= fixed.keys() and fixed["curve_from"] == "cuts"
    assert {"k", "pairs", "k_effective", "recall"} <= fixed["curve"][0].keys()
    assert "tau-join" in (program.folder / "all.html").read_text()


@pytest.mark.parametrize("suffixes", [[""], ["-a", "-b"]])
def test_compare_reads_tables(program, suffixes):
    flags = " ".join(f"{released.reading_flags(each, 'input-format')} --no-header{each}" for each in suffixes)
    flags += " --truth odd-truth.csv --pipeline k-join --k 2 --output - --output-format csv"
    header, row = program("compare", "odd.txt", "odd.txt", *shlex.split(flags)).stdout.splitlines()
    figures = dict(zip(header.split(","), row.split(","), strict=True))
    assert int(figures["pairs"]) == released.statistics()["reading"]["pairs"] and float(figures["recall"]) == 1


def test_plugins_and_version(program, build):
    assert "faulty" in program("plugins", "blocker", "--plugin-path", build / "tests/faulty_plugins").stdout
    assert "fold_case" in program("plugins", "qgram").stdout
    listing = program("plugins").stdout
    assert all(name in listing for name in ["autoblock", "deepblocker", "sup-autoblock", "sup-deepblocker"])
    assert program("plugins", "--markdown").stdout.startswith("# ")
    assert program("--version").stdout.startswith("shallowblocker ")
