"""Finding, refusing and building plugins."""

import re
import resource
import shutil
import signal
import subprocess

import pytest

K_JOIN = ("--pipeline", "k-join")


def with_measure(name):
    return ("block", "a.csv", "b.csv", *K_JOIN, "--set", f"plan.measure={name}")


@pytest.fixture
def shipped(build):
    return build / "lib/shallowblocker/plugins"


@pytest.fixture
def faulty(build, tables):
    return ("block", *tables, *K_JOIN, "--plugin-path", build / "tests/faulty_plugins", "--set", "blocker=faulty")


@pytest.mark.sanitize
def test_plugins_lists_all_and_shows_one(program, build):
    listing = program("plugins", "--plugin-path", build / "tests/faulty_plugins").stdout
    assert re.search(r"^  cosine +\w", listing, re.MULTILINE)
    assert "k-join" in listing and "plugin interface 1" in listing
    assert re.search(r"  q: .*\n +a whole number .*; if left out: 3\n", program("plugins", "qgram").stdout)
    assert "qgram" not in program("plugins", "measures").stdout


def test_the_reference_is_current(program, root):
    written = (root / "docs/plugin-reference.md").read_text()
    assert program("plugins", "--markdown").stdout == written, "run scripts/update-reference"


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("no_symbol", "it is not a ShallowBlocker plugin"),
        ("wrong_version", "built for plugin interface 1, and this program has 2; rebuild it"),
        ("old_function", "built for another plugin interface; rebuild it"),
        ("incomplete", "its descriptor is incomplete"),
        ("unresolved", "from_a_missing_library"),
        ("absent", "looked for 'measure-absent.so'"),
    ],
)
def test_a_library_that_is_no_plugin_is_refused(program, build, name, message):
    error = program.refusal(*with_measure(name), "--plugin-path", build / "tests/faulty_plugins")
    assert f"measure '{name}'" in error and message in error
    assert "boost" not in error


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("source", "length", "message"),
    [
        ("tokenizer-word.so", None, "it holds the tokenizer 'word'"),
        ("measure-dice.so", None, "its name must be measure-dice.so"),
        ("measure-dice.so", 5000, "cut short"),
        ("measure-dice.so", 0, "measure-copy.so"),
    ],
)
def test_a_wrong_file_is_refused(program, shipped, tmp_path, source, length, message):
    (tmp_path / "measure-copy.so").write_bytes((shipped / source).read_bytes()[:length])
    error = program.refusal(*with_measure("copy"), "--plugin-path", ".")
    assert "cannot load measure 'copy'" in error and message in error


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("factory", 1, "blocker 'faulty' failed: no licence"),
        ("refusal", 2, "blocker 'faulty': these options do not mix"),
        ("exception", 1, "blocker 'faulty' failed: out of luck"),
        ("number", 1, "blocker 'faulty' failed with an exception"),
        ("row", 1, "blocker 'faulty' failed: it returned a row that is not in the table"),
        ("abort", -signal.SIGABRT, ""),
    ],
)
def test_a_failing_plugin_is_named_and_spoils_no_file(program, faulty, tmp_path, fault, status, message):
    (tmp_path / "pairs.csv").write_text("before")
    arguments = (*faulty, "--set", f"blocker.fault={fault}", "-o", "pairs.csv")
    assert message in program(*arguments, status=status, limits={resource.RLIMIT_CORE: 0}).stderr
    assert (tmp_path / "pairs.csv").read_text() == "before"
    assert len(list(tmp_path.iterdir())) == 4


def test_a_saved_plan_finds_its_plugins(program, faulty):
    assert program.pairs(*faulty, "--plan", "plan.yaml") == program.pairs("run", "plan.yaml") == [("a0", "b1")]


def test_search_order(program, tables, tmp_path):
    for folder in ("key", "flag", "variable", "."):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "measure-dice.so").write_text("not a library")
    variable = {"SHALLOWBLOCKER_PLUGIN_PATH": ":absent:variable"}
    flag = ("--plugin-path", "flag")
    dice = with_measure("dice")

    assert "from key/" in program.refusal(*dice, *flag, "--set", "plugin_paths=key", env=variable)
    assert "from flag/" in program.refusal(*dice, *flag, env=variable)
    assert "from variable/" in program.refusal(*dice, env=variable)
    assert program.pairs(*dice)
    assert program.pairs(*with_measure("cosine"), *flag), "a run loads only what it uses"


def cmake(*arguments):
    done = subprocess.run(["cmake", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="session")
def installation(build, tmp_path_factory):
    """Moved after it was installed."""
    folder = tmp_path_factory.mktemp("installation")
    cmake("--install", build, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


def build_outside(example, installation, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside") / example.name
    shutil.copytree(example, folder, ignore=shutil.ignore_patterns("build"))
    cmake("-S", folder, "-B", folder / "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={installation}")
    cmake("--build", folder / "build")
    return folder


@pytest.fixture(scope="session")
def tversky(root, installation, tmp_path_factory):
    return build_outside(root / "examples/tversky", installation, tmp_path_factory)


@pytest.fixture
def installed(program, installation):
    program.path = installation / "bin/shallowblocker"
    return program


def test_an_installation_can_be_moved_and_linked_to(installed, installation, tables, tmp_path):
    (tmp_path / "link").symlink_to(installed.path)
    installed.path = tmp_path / "link"
    assert str(installation) in installed("plugins", "ttrk").stdout
    assert ("a0", "b0") in installed.pairs("block", *tables)


def test_an_outside_measure_in_a_fixed_plan(installed, tversky, tables, tmp_path):
    block = ("block", *tables, "--pipeline", tversky / "fixed-plan.yaml")
    exact = installed(*block, "--set", "join=exhaustive").stdout
    assert exact.count("\n") == 601
    for strategy in ("walk", "sweep"):
        assert installed(*block, "--set", f"join={{use: ttrk, strategy: {strategy}}}").stdout == exact

    (tmp_path / "a.csv").write_text("id,name\nx,one two three\n")
    (tmp_path / "b.csv").write_text("id,name\ny,one two four five six\n")
    score = installed(*block, "--set", "plan.weighting=binary").stdout.split(",")[-1]
    assert float(score) == pytest.approx(2 / (2 + 0.9 * 1 + 0.1 * 3))
    assert "cannot both be 0" in installed.refusal(*block, "--set", "plan.measure={use: tversky, alpha: 0, beta: 0}")


def test_an_outside_measure_among_the_optimizers_choices(installed, tversky, tables):
    block = ("block", *tables, "--pipeline", tversky / "optimizer.yaml")
    assert ("a0", "b0") in installed.pairs(*block)
    done = installed(*block, "--set", "optimizer.views=all", "--plan", "plan.yaml", "--verbose")
    assert "tversky (alpha: 0.7)" in done.stderr
    assert installed("run", "plan.yaml").stdout == done.stdout


@pytest.mark.parametrize("name", ["tversky.cpp", "CMakeLists.txt", "fixed-plan.yaml", "optimizer.yaml"])
def test_the_guide_shows_the_example_as_it_is(root, name):
    assert (root / "examples/tversky" / name).read_text() in (
        root / "docs/plugins/measures-and-objectives.md"
    ).read_text()


def test_an_outside_objective_gets_the_most_recall_within_its_pairs(
    installed, installation, root, tables, tmp_path_factory
):
    folder = build_outside(root / "examples/pair-limit", installation, tmp_path_factory)
    block = ("block", *tables, "--matches", "truth.csv", "--pipeline", folder / "pipeline.yaml")
    for limit, least_found in ((120, 100), (5000, 200)):
        pairs = installed.pairs(*block, "--set", f"optimizer.objective.pairs={limit}")
        assert len(pairs) <= limit
        assert sum(a[1:] == b[1:] for a, b in pairs) >= least_found
    for name in ("pair_limit.cpp", "pipeline.yaml"):
        assert (folder / name).read_text() in (root / "docs/plugins/measures-and-objectives.md").read_text()


def test_an_outside_stage_before_mutual(installed, root, installation, tmp_path, tmp_path_factory):
    folder = build_outside(root / "examples/close-numbers", installation, tmp_path_factory)
    (tmp_path / "films.csv").write_text("id,title,year\n1,Dune,1984\n2,Dune,2021\n3,Dune,2020\n4,Dune,\n")
    block = ("block", "films.csv", "--pipeline", folder / "pipeline.yaml")
    pairs = installed.pairs(*block, "--columns", "title", "--plan", "plan.yaml")
    assert sorted(pairs) == [("1", "4"), ("2", "3"), ("2", "4"), ("3", "4")]
    assert installed.pairs("run", "plan.yaml") == pairs
    assert "films.csv has no column 'yaer'" in installed.refusal(*block, "--set", "stages.0.column=yaer")
    for name in ("close_numbers.cpp", "pipeline.yaml"):
        assert (folder / name).read_text() in (root / "docs/plugins/stages.md").read_text()
