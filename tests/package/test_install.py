"""What pip installs works outside the checkout.

Each of the three ways builds the product through pip's own isolated build. They use the compiler and the flags of the
tested build, from a folder at the same place in their sources, so ccache has their objects.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

# What every manylinux system has.
SYSTEM_LIBRARIES = re.compile(r"(libc|libdl|libgcc_s|libm|libpthread|librt|libstdc\+\+|libz)\.so\.\d+")

# pip unpacks into folders with random names, so the base of the paths is only known when the compiler is called.
LAUNCHER = '#!/bin/sh\nCCACHE_BASEDIR=$(dirname "$(pwd -P)") exec ccache "$@"\n'

USE = """
import json, shallowblocker
pairs = shallowblocker.block("a.csv", "b.csv", k=2)
pairs.to_parquet("pairs.parquet")
print(json.dumps({
    "file": shallowblocker.__file__,
    "pairs": pairs[["a_id", "b_id"]].values.tolist(),
    "twin": shallowblocker.block(["red kettle", "toaster"], ["kettle, red"], k=1).iloc[0, :2].tolist(),
    "recall": shallowblocker.evaluate("pairs.parquet", "truth.csv")["recall"],
    "compared": shallowblocker.compare("a.csv", "b.csv", truth="truth.csv", pipelines="bm25")["status"].tolist(),
}))
"""

RANGE_INDEX = """
import pandas as pd, pyarrow as pa, pyarrow.feather, shallowblocker
frame = pd.DataFrame({"id": [0, 1, 2, 3], "name": ["milk", "red kettle", "soap", "kettle red"]})
for indexed in (frame[1:].set_index("id"), frame[["name"]][1:]):
    assert int(pd.__version__.split(".")[0]) >= 3 and isinstance(indexed.index, pd.RangeIndex)
    indexed.to_parquet("a.parquet")
    pa.feather.write_feather(indexed, "a.arrow")
    for table in (indexed, pa.table(indexed), "a.parquet", "a.arrow"):
        print(shallowblocker.block(table, k=1, library="pandas")[["a_id", "b_id"]].values.tolist())
"""


def run(*words, cwd=None, env=None, succeeds=True):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "SHALLOW"))}
    done = subprocess.run([*map(str, words)], cwd=cwd, env=environment | (env or {}), capture_output=True, text=True)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout if succeeds else done.stdout + done.stderr


class Installations:
    """Makes the packages, and an environment for each way to install them."""

    def __init__(self, root, build, folder):
        self.root = root
        self.folder = folder
        cache = dict(re.findall(r"^(\w+):\w+=(.*)$", (build / "CMakeCache.txt").read_text(), re.MULTILINE))
        launcher = folder / "launcher"
        launcher.write_text(LAUNCHER)
        launcher.chmod(0o755)
        self.settings = {
            "CXX": cache["CMAKE_CXX_COMPILER"],
            "CMAKE_ARGS": f"-DSHALLOWBLOCKER_WERROR={cache['SHALLOWBLOCKER_WERROR']}",
            "CMAKE_CXX_COMPILER_LAUNCHER": str(launcher) if shutil.which("ccache") else "",
            "SKBUILD_BUILD_DIR": "build",
        }
        run(sys.executable, "-m", "build", "--sdist", "--no-isolation", "--outdir", folder, root)
        (self.sdist,) = folder.glob("*.tar.gz")

    def pip(self, way, *words, **options):
        python = self.folder / way / "bin/python"
        if not python.exists():
            run(sys.executable, "-m", "venv", "--without-pip", self.folder / way)
        return run(sys.executable, "-m", "pip", "--python", python, *words, **options)

    def packages(self, way):
        (found,) = (self.folder / way).glob("lib/*/site-packages")
        return found

    def install_wheel(self):
        self.pip("wheel", "wheel", "--no-deps", "--wheel-dir", self.folder / "raw", self.sdist, env=self.settings)
        tools = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        run("auditwheel", "repair", "-z", 1, "-w", self.folder, *self.folder.glob("raw/*.whl"), env=tools)
        self.pip("wheel", "install", "--no-compile", *self.folder.glob("*manylinux*.whl"))

    def install_sources(self):
        # A repository of the files as they are now, committed or not.
        repository = self.folder / "shallowblocker.git"
        git = ("git", "--git-dir", repository, "--work-tree", self.root, "-c", "user.name=test", "-c", "user.email=")
        run("git", "init", "--bare", repository)
        run(*git, "add", "--all")
        run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message", "Snapshot")
        for way, requirement in {"sdist": self.sdist, "git": f"git+{repository.as_uri()}"}.items():
            self.pip(way, "install", "--no-deps", requirement, env=self.settings)
            # The dependencies are large, so they are the wheel's. An environment's own packages come first.
            (self.packages(way) / "dependencies.pth").write_text(str(self.packages("wheel")))


@pytest.fixture(scope="module")
def installed(root, build, tmp_path_factory):
    installations = Installations(root, build, tmp_path_factory.mktemp("installed"))
    installations.pip("wheel", "--version")
    with ThreadPoolExecutor() as pool:
        for job in [pool.submit(installations.install_wheel), pool.submit(installations.install_sources)]:
            job.result()
    yield installations
    shutil.rmtree(installations.folder)


@pytest.mark.parametrize("way", ["wheel", "sdist", "git"])
def test_the_package_and_the_command_work(installed, way, program, tables, tmp_path, root, build):
    scripts = installed.folder / way / "bin"
    command = scripts / "shallowblocker"
    assert run(command, "block", *tables, cwd=tmp_path) == program("block", *tables).stdout

    used = json.loads(run(scripts / "python", "-c", USE, cwd=tmp_path))
    assert Path(used["file"]).parent.parent == installed.packages(way)
    assert list(map(tuple, used["pairs"])) == program.pairs("block", *tables, "-k", 2)
    assert (used["twin"], used["recall"], used["compared"]) == ([0, 0], 1, ["ok"])

    package = Path(used["file"]).parent
    assert {path.name for path in package.glob("share/shallowblocker/pipelines/*")} == {
        path.name for path in root.glob("pipelines/*.yaml")
    }
    plugins = "lib/shallowblocker/plugins/*"
    assert {path.stem for path in package.glob(plugins)} == {path.stem for path in build.glob(plugins)}
    listing = run(command, "plugins", cwd=tmp_path)
    assert all(path.stem.split("-", 1)[1] in listing for path in package.glob(plugins + ".so"))
    assert (package / "py.typed").exists() and (package / "_native.pyi").exists()
    learned = ("block", *tables, "--pipeline", "deepblocker")
    assert "is not built" in run(command, *learned, cwd=tmp_path, succeeds=False)


@pytest.mark.parametrize("way", ["wheel", "sdist", "git"])
def test_the_command_reads_a_workbook_and_writes_parquet(installed, way, program, tables, tmp_path):
    pd.read_csv(tmp_path / "a.csv").to_excel(tmp_path / "a.xlsx", index=False)
    pd.read_csv(tmp_path / "b.csv").to_parquet(tmp_path / "b.parquet")
    run(installed.folder / way / "bin/shallowblocker", "block", "a.xlsx", "b.parquet", "-o", "p.parquet", cwd=tmp_path)
    pairs = pd.read_parquet(tmp_path / "p.parquet")
    assert list(zip(pairs["a_id"], pairs["b_id"], strict=True)) == program.pairs("block", *tables)


def test_the_range_index_of_pandas_3_names_the_records(installed, tmp_path):
    """The other tests run on pandas 2."""
    assert run(installed.folder / "wheel/bin/python", "-c", RANGE_INDEX, cwd=tmp_path) == "[[1, 3]]\n" * 8


@pytest.mark.parametrize("way", ["wheel", "sdist", "git"])
def test_no_library_comes_from_a_build_folder_and_the_wheel_brings_its_own(installed, way):
    packages = installed.packages(way)
    binaries = [packages / "shallowblocker/bin/shallowblocker", *packages.glob("shallowblocker/**/*.so")]
    libraries = dict.fromkeys(re.findall(r"^\t(\S+) => (.*?)(?: \(0x\w+\))?$", run("ldd", *binaries), re.MULTILINE))
    outside = {(name, path) for name, path in libraries if not Path(path).resolve().is_relative_to(packages)}
    assert any(name == "libshallowblocker.so" for name, _ in libraries)
    assert [path for _, path in outside if not path.startswith(("/lib", "/usr/"))] == []
    if way == "wheel":
        assert [name for name, _ in outside if not SYSTEM_LIBRARIES.fullmatch(name)] == []


def test_a_source_build_that_lacks_packages_names_them_all(installed, tmp_path):
    hidden = {"CMAKE_ARGS": "-DCMAKE_DISABLE_FIND_PACKAGE_TBB=ON -DCMAKE_DISABLE_FIND_PACKAGE_yaml-cpp=ON"}
    install = ("install", "--no-deps", "--no-build-isolation", "--target", tmp_path, installed.sdist)
    message = run(sys.executable, "-m", "pip", *install, env=hidden, succeeds=False)
    assert "sudo apt-get install libtbb-dev libyaml-cpp-dev\n" in message


def test_a_stage_builds_against_the_wheel_and_runs_from_python(installed, root, tmp_path):
    package = installed.packages("wheel") / "shallowblocker"
    shutil.copytree(root / "examples/close-numbers", tmp_path, dirs_exist_ok=True)
    run("cmake", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={package}", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    (tmp_path / "films.csv").write_text("id,title,year\na,Dune,1984\nb,Dune,2021\nc,Dune,2020\n")
    use = "import shallowblocker as s; print(s.block('films.csv', pipeline='pipeline.yaml').values[:, :2].tolist())"
    assert run(installed.folder / "wheel/bin/python", "-c", use, cwd=tmp_path) == "[['b', 'c']]\n"
