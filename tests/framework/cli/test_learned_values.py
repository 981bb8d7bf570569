"""What is learned from the cells is saved as hashes, and a plan that has it as text still gives the same pairs."""

import re

import pytest

pytestmark = pytest.mark.sanitize

ADDRESS = "77 Hidden Shelter Lane"
HASH = r"hash-[0-9a-f]{16}"


def test_a_placeholder(program, root):
    table = root / "tests/framework/cli/index_cases/shared-address.csv"
    first = program("block", table, "-k", 3, "--plan", "plan.yaml", "--verbose")
    assert f"taken as empty: {ADDRESS}" in first.stderr
    plan = (program.folder / "plan.yaml").read_text()
    assert "shelter" not in plan.lower() and len(set(re.findall(HASH, plan))) == 1
    assert program("run", "plan.yaml").stdout == first.stdout
    for value, is_same in ((ADDRESS, True), ("another value", False)):
        (program.folder / "text.yaml").write_text(re.sub(HASH, value, plan))
        assert (program("run", "text.yaml").stdout == first.stdout) == is_same


def test_an_acronym(program):
    (program.folder / "a.csv").write_text("id,name\n0,QXZ\n1,Peter Lund\n")
    (program.folder / "b.csv").write_text("id,name\n0,Quiet Xylophone Zone\n1,Peter Lund\n")
    assert ("0", "0") in program.pairs("block", "a.csv", "b.csv", "--plan", "plan.yaml")
    plan = (program.folder / "plan.yaml").read_text()
    assert "qxz" not in plan.lower() and len(re.findall(HASH, plan)) == 1
    first = program("run", "plan.yaml").stdout
    assert "\n0,0," in first
    for value, is_same in (("qxz", True), ("abc", False)):
        (program.folder / "text.yaml").write_text(re.sub(HASH, value, plan))
        assert (program("run", "text.yaml").stdout == first) == is_same
