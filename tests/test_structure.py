"""The includes keep to the design that ARCHITECTURE.md describes."""

import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "framework/src"
PUBLIC = ROOT / "framework/include"
ENGINE = SOURCE / "engine"

# Code that several plugins link. It is no plugin, and includes none.
PLUGIN_LIBRARIES = [
    "optimizers/estimators",
    "baselines/parts",
    "tokenizers/parsers",
    "processes",
    "formats/python_table",
    "stages/scoring",
    "stages/comparisons",
    "stages/match_weights",
]


def sources(folder):
    found = sorted(folder.rglob("*.[ch]pp"))
    assert found, folder
    return found


def included(file):
    """The project's files that a file includes, looked for as widely as any include path would."""
    folders = [*(folder for folder in file.parents if folder.is_relative_to(ROOT)), SOURCE, PUBLIC]
    folders += [(ROOT / "plugins" / library).parent for library in PLUGIN_LIBRARIES]
    for bracket, name in re.findall(r'^\s*#\s*include\s*([<"])(.+?)[>"]', file.read_text(), re.MULTILINE):
        found = [(folder / name).resolve() for folder in folders if (folder / name).is_file()]
        assert found or bracket == "<" or name.startswith("hwy/"), f"{file} includes {name}, which is nowhere"
        yield from found[:1]


def breaches(files, is_allowed):
    return [
        f"{file.relative_to(ROOT)} includes {header.relative_to(ROOT)}"
        for file in files
        for header in included(file)
        if not header.is_relative_to(PUBLIC) and not is_allowed(file, header)
    ]


def test_the_folders_of_the_framework_form_no_cycle():
    uses = {}
    for file in sources(SOURCE):
        folder = file.relative_to(SOURCE).parts[0]
        private = [header for header in included(file) if not header.is_relative_to(PUBLIC)]
        uses.setdefault(folder, set()).update({header.relative_to(SOURCE).parts[0] for header in private} - {folder})
    assert "execution" in uses["engine"]
    graphlib.TopologicalSorter(uses).prepare()


def test_the_public_headers_and_the_engines_lead_to_no_private_one():
    assert breaches(sources(PUBLIC), lambda file, header: False) == []
    assert breaches(ENGINE.glob("*.hpp"), lambda file, header: header.parent == ENGINE) == []


@pytest.mark.parametrize("front_end", ["framework/cli", "python/native"])
def test_a_front_end_sees_only_the_engine(front_end):
    files = sources(ROOT / front_end)
    assert breaches(files, lambda file, header: header.parent in (ENGINE, file.parent)) == []


def test_no_plugin_includes_the_files_of_another_or_of_the_framework():
    plugins = ROOT / "plugins"
    entries = [file for file in sources(plugins) if "SHALLOWBLOCKER_PLUGIN(" in file.read_text()]
    libraries = [plugins / name for name in PLUGIN_LIBRARIES]
    assert entries and not [file for file in entries if file.parent in libraries]

    def is_allowed(file, header):
        is_beside = header.parent == file.parent and header.with_suffix(".cpp") not in set(entries) - {file}
        return header.suffix == ".hpp" and (is_beside or header.parent in libraries)

    assert breaches(sources(plugins), is_allowed) == []
