"""The manual's links lead somewhere, and its tutorial does what it says."""

import re
import shutil
import subprocess

FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FOLDERS = ["bench", "docs", "examples", "framework", "fuzz", "pipelines", "plugins", "python", "scripts", "tests"]


def anchors(page):
    """As GitHub makes them from the headings."""
    found = set()
    for heading in re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text()), re.MULTILINE):
        name = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        found.add(next(each for n in range(100) if (each := f"{name}-{n}" if n else name) not in found))
    return found


def links(page):
    """The file and the anchor of each relative link."""
    prose = re.sub(r"`[^`\n]*`", "", FENCED.sub("", page.read_text()))
    for target in re.findall(r"\]\(([^)\s]+)\)", prose):
        if not re.match(r"\w+:", target):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def broken_links(page):
    return [
        (path, anchor) for path, anchor in links(page) if not path.exists() or anchor and anchor not in anchors(path)
    ]


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path.resolve() / "page.md"
    page.write_text(
        "# The `k`: a budget\n```sh\n# comment\n```\n[a](#the-k-a-budget) [b](page.md#comment) [c\nd](no.md)"
    )
    assert broken_links(page) == [(page, "comment"), (page.with_name("no.md"), "")]


def test_every_relative_link_leads_to_a_file_and_a_heading(root):
    pages = [*root.glob("*.md"), *(page for folder in FOLDERS for page in (root / folder).rglob("*.md"))]
    assert {page: broken for page in pages if (broken := broken_links(page))} == {}


def test_the_readme_leads_to_every_page(root):
    linked = {path for path, _ in links(root / "README.md")}
    assert {*(root / "docs").rglob("*.md"), root / "CHANGELOG.md", root / "ARCHITECTURE.md"} - linked == set()


def test_the_tutorial_prints_what_it_shows(program, root):
    """Each line of a `text` block starts a line that the commands before it have printed."""
    shutil.copytree(root / "examples/people", program.folder, dirs_exist_ok=True)
    environment = program.environment | {"PATH": f"{program.path.parent}:{program.environment['PATH']}"}
    blocks = FENCED.findall((root / "docs/tutorial.md").read_text())
    assert {kind for kind, _ in blocks} == {"sh", "text"}
    printed = []
    for kind, block in blocks:
        if kind == "sh":
            done = subprocess.run(
                ["sh", "-ec", block], cwd=program.folder, env=environment, capture_output=True, text=True, timeout=600
            )
            assert done.returncode == 0, done.stderr
            printed = (done.stdout + done.stderr).splitlines()
        else:
            for shown in block.splitlines():
                assert any(line.startswith(shown) for line in printed), "\n".join([shown, "is not in:", *printed])


def test_the_report_has_the_cluster_that_the_tutorial_points_at(program, root):
    program("block", root / "examples/people/people.csv", "--clusters", "c.csv", "--report", "run.html")
    names = ("Simn", "Redford", "Castle Lane", "Castle Road")
    clusters = (program.folder / "run.html").read_text().partition("Least certain clusters")[2].split("<h3")
    assert any(all(name in cluster for name in names) for cluster in clusters)
