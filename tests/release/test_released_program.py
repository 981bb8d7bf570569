"""Plugins, plans, pipelines and command lines that were written for release d8c9aba give what they gave then."""

import hashlib
import json
import shlex
import subprocess

import pytest
import released

pytestmark = pytest.mark.sanitize

# These measure the machine or the work, not the result.
FREE = {"threads", "peak_memory_mb", "seconds", "pre_candidates", "candidates", "estimated_seconds"}


@pytest.fixture(autouse=True)
def files(program, build):
    released.set_up(program.folder)
    program.environment["SHALLOWBLOCKER_PLUGIN_PATH"] = str(build / "tests/release")


def run(program, line):
    done = program(*released.words(line))
    return done, json.loads((program.folder / "stats.json").read_text())


def assert_holds(figures, recorded, same_values):
    for key, value in recorded.items():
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


@pytest.mark.parametrize("name", ["plugin-reranker-learning", "plugin-blocker", "plugin-blocker-tuned", "long-flags"])
def test_a_released_run_still_saves_a_plan_that_repeats_it(program, name):
    line = released.PINNED[name]
    first, _ = run(program, line if "--plan" in line else f"{line} --plan out.yaml")
    assert program("run", "out.yaml").stdout == first.stdout


def test_each_output_key_writes_its_file(program):
    program("run", "every-key.yaml")
    assert all((program.folder / name).stat().st_size > 0 for name in ["out.yaml", "stats.json", "out.html"])


def test_a_released_plugin_reaches_the_user(program):
    error = program.refusal(*shlex.split(released.PLUGINS["view"]), "--set", "plan.tokenizer.marker=refused")
    assert "no such marker" in error and "plan.tokenizer.marker" in error
    assert "Sampling with qgram" in run(program, released.PLUGINS["optimizer"])[0].stderr
    assert "the bonus is learned" in run(program, released.PLUGINS["reranker-learning"] + " -q")[0].stderr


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
    del program.environment["SHALLOWBLOCKER_PLUGIN_PATH"]
    assert "released" in program("plugins", "measure", "--plugin-path", build / "tests/release").stdout
    assert "fold_case" in program("plugins", "qgram").stdout
    listing = program("plugins").stdout
    assert all(name in listing for name in ["autoblock", "deepblocker", "sup-autoblock", "sup-deepblocker"])
    assert program("plugins", "--markdown").stdout.startswith("# ")
    assert program("--version").stdout.startswith("shallowblocker ")


def test_the_library_has_each_function_that_the_released_headers_declare(build):
    command = ["nm", "--dynamic", "--defined-only", "--format=just-symbols", build / "lib/libshallowblocker.so"]
    exported = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert set((released.RECORDED / "symbols.txt").read_text().split()) - set(exported) == set()


def test_the_kept_headers_are_the_released_ones():
    """The digest is that of `git show d8c9aba:framework/include/shallowblocker/NAME`, for the names in order."""
    headers = sorted((released.HERE / "include/shallowblocker").iterdir())
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in headers)).hexdigest()
    assert digest == "86c8ab7a6f3ad2d6a58cf6129a7f86e6ba3ec4e8469b0c82588453f1a8cc1f11"
