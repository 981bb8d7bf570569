"""The pages that `--report` writes, as Debian's Chromium shows them."""

import csv
import json
import random
import re
import resource
import shutil
from collections import Counter

import pytest
from playwright.sync_api import sync_playwright

TRUTH = ("--truth", "truth.csv")
REPORT = ("--report", "page.html")
WORD_JOIN = {"tokenizer": "word", "weighting": "binary", "measure": "jaccard"}
MARKUP = [
    "<script>document.title = 'ran'</script>",
    "<img src=picture.png onerror=\"document.title = 'ran'\">",
    '</td></tr></table></svg><link rel="stylesheet" href="style.css"><!--',
    "\"'><iframe src='frame.html'> &amp; &#60; {0} {} %s",
]
ELEMENTS = (
    "html head meta title style body h1 h2 h3 p div section span b i bdi mark dl dt dd ul li details summary "
    "nav a table thead tbody tr th td svg g path rect circle text"
)


@pytest.fixture(scope="module")
def tab():
    path = shutil.which("chromium")
    assert path, "these tests need the package chromium"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--host-resolver-rules=MAP * ~NOTFOUND"])
        yield browser.new_page(offline=True)
        browser.close()


@pytest.fixture
def show(tab, tmp_path):
    """Opens page.html, and checks what holds for every page: it is inert, and asks for nothing but itself."""
    events = []
    listeners = {
        "request": lambda request: events.append(request.url),
        "console": lambda line: events.append(line.text),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page():
        events.clear()
        path = tmp_path / "page.html"
        path.read_text(encoding="utf-8")
        tab.goto(path.as_uri())
        elements, attributes = tab.evaluate(
            """() => {
                const all = [...document.querySelectorAll('*')];
                document.querySelectorAll('details').forEach(details => details.open = true);
                return [all.map(e => e.localName), all.flatMap(e => e.getAttributeNames())].map(x => [...new Set(x)]);
            }"""
        )
        assert set(elements) <= set(ELEMENTS.split())
        assert not [name for name in attributes if name.startswith("on") or name.endswith("src")]
        links = tab.locator("[href]").evaluate_all("links => links.map(link => link.getAttribute('href'))")
        assert all(link.startswith("#") and tab.locator(link).count() == 1 for link in links)
        # The browser also tells its console of a request that the page's policy stopped, and of a malformed chart.
        assert events == [path.as_uri()]
        assert tab.title() in ("Blocking report", "Blockers compared")
        return tab

    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)


def write(path, header, rows):
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path.name


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def listed(page, section):
    """The pairs of a section, in order, each with the text of its last cell."""
    rows = page.locator(f"#{section} .records tbody tr").evaluate_all(
        "rows => rows.map(row => [0, 1].map(i => row.cells[i].querySelector('b').textContent)"
        ".concat(row.cells[2].innerText))"
    )
    return {(a, b): text for a, b, text in rows}


def columns(chart):
    """What each column of a histogram stands for, and its count."""
    titles = (title.split(": ") for title in chart.locator("rect title").all_text_contents())
    return {meaning: int(count.split()[0].replace(",", "")) for meaning, count in titles}


def plan_flags(folder, *joins, **keys):
    (folder / "plan.yaml").write_text(json.dumps({"plan": [WORD_JOIN | join for join in joins], **keys}))
    return "--pipeline", "plan.yaml"


def fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size({"width": 1280, "height": 720})
    return width <= 390


@pytest.fixture
def loose(tmp_path):
    """Sets of words by id. Each true match, a0 with b0 and so on, shares from none to five words. all.csv has both."""
    generator = random.Random(7)
    words = [f"w{i}" for i in range(70)]
    a = {f"a{i}": generator.sample(words, 6) for i in range(60)}
    b = {f"b{i}": {*record[: i % 6], *generator.sample(words, 1 + i % 5)} for i, record in enumerate(a.values())}
    for name, records in (("a", a), ("b", b), ("all", a | b)):
        write(tmp_path / f"{name}.csv", ["id", "text"], [[key, " ".join(sorted(x))] for key, x in records.items()])
    write(tmp_path / "truth.csv", ["a_id", "b_id"], zip(a, b, strict=True))
    return {key: set(record) for key, record in (a | b).items()}


def missing(pairs, count=60):
    return {(f"a{i}", f"b{i}") for i in range(count)} - set(pairs)


def failed_by_definition(records, query, wanted, others, join):
    def score(other):
        return len(records[query] & records[other]) / len(records[query] | records[other])

    if score(wanted) == 0:
        return ["no shared token"]
    ranking = sorted(others, key=score, reverse=True)
    fails = {
        "tau": score(wanted) < join["tau"],
        "tau_r": score(wanted) < join["tau_r"] * score(ranking[0]),
        "k": ranking.index(wanted) >= join["k"],
    }
    return [name for name in fails if fails[name]]


def test_the_page_agrees_with_the_pairs(program, loose, show, tmp_path):
    flags = plan_flags(tmp_path, {"tau": 0.25})
    done = program("block", "a.csv", "b.csv", *flags, *TRUTH, *REPORT, "--verbose")
    assert done.stdout == program("block", "a.csv", "b.csv", *flags).stdout
    pairs = {(a, b): float(score) for a, b, score in csv.reader(done.stdout.splitlines()[1:])}
    found = 60 - len(missing(pairs))
    page = show()

    counts = [Counter(pair[side] for pair in pairs) for side in (0, 1)]
    tiles = [str(len(pairs)), f"{len(pairs) / 60:.2f}", f"{found / 60:.4f}", *(str(60 - len(c)) for c in counts)]
    assert texts(page, ".tiles b") == tiles
    [sentence] = texts(page, "#plan dd")
    assert "at least 0.25" in sentence and sentence in done.stderr

    everything, matches = map(columns, page.locator("#scores svg").all())
    assert sum(everything.values()) == len(pairs) and sum(matches.values()) == found
    for meaning, count in everything.items():
        start, end = map(float, meaning.split(" up to "))
        assert count == sum(start <= round(score, 6) < end for score in pairs.values())
    for chart, count in zip(page.locator("#pairs-per-record svg").all(), counts, strict=True):
        shown = columns(chart)
        assert sum(shown.values()) == 60 and shown["0 pairs"] == 60 - len(count)
        assert shown["2 pairs"] == list(count.values()).count(2)
    lone = [[key for key in loose if key[0] == side and key not in c] for side, c in zip("ab", counts, strict=True)]
    assert texts(page, "#no-candidate td b") == lone[0][:20] + lone[1][:20]

    ranking = sorted(pairs.values())
    assert [pairs[pair] for pair in listed(page, "top")] == ranking[::-1][:10]
    assert [pairs[pair] for pair in listed(page, "cut")] == ranking[:10]
    for (a, b), text in listed(page, "cut").items():
        assert ("true match" in text) == (a[1:] == b[1:])
    a, b = next(iter(listed(page, "top")))
    assert texts(page, "#top tbody tr:first-child mark") == 2 * sorted(loose[a] & loose[b])
    assert fits_a_phone(page)


@pytest.mark.parametrize("engine", ["ttrk", "exhaustive"])
def test_each_missed_match_names_the_conditions_that_it_fails(program, loose, show, tmp_path, engine):
    joins = [
        {"direction": "ab", "tau": 0.19, "tau_r": 0.71, "k": 3},
        {"direction": "ba", "tau": 0.31, "tau_r": 0.53, "k": 1},
    ]
    pairs = program.pairs("block", "a.csv", "b.csv", *plan_flags(tmp_path, *joins, join=engine), *TRUTH, *REPORT)
    page = show()
    reasons = listed(page, "missed-by-plan")
    assert set(reasons) == missing(pairs)
    tally = Counter()
    for (a, b), text in reasons.items():
        for join, (query, wanted), part in zip(joins, [(a, b), (b, a)], re.split(r"Join \d", text)[1:], strict=True):
            others = [key for key in loose if key[0] == wanted[0]]
            named = [line.split(":")[0] for line in part.strip().splitlines()]
            assert named == failed_by_definition(loose, query, wanted, others, join)
            tally.update((join["direction"], name) for name in named)
    assert len(tally) == 8, "each condition occurs in each join"
    names = ["no shared token", "tau", "tau_r", "k", "max_rank"]
    assert texts(page, ".tally td") == [str(tally[join["direction"], name]) for join in joins for name in names]


def test_in_one_table_a_match_is_judged_from_both_of_its_records(program, loose, show, tmp_path):
    join = {"tau": 0.19, "tau_r": 0.71, "k": 2}
    pairs = program.pairs("block", "all.csv", *plan_flags(tmp_path, join), *TRUTH, *REPORT)
    reasons = listed(show(), "missed-by-plan")
    assert set(reasons) == missing(pairs) and any("for the right record" in text for text in reasons.values())
    for (a, b), text in reasons.items():
        parts = re.split(r"Join 1.*", text)[1:]
        for query, wanted, part in ((a, b, parts[0]), (b, a, parts[-1])):
            named = [line.split(":")[0] for line in part.strip().splitlines()]
            assert named == failed_by_definition(loose, query, wanted, [key for key in loose if key != query], join)


@pytest.mark.parametrize(("limit", "figure"), [("max_rank", r"met at rank (\d+),"), ("k", r"in place (\d+),")])
def test_the_figure_shown_is_the_least_limit_that_finds_the_match(program, loose, show, tmp_path, limit, figure):
    def run(value, *more):
        return program.pairs("block", "a.csv", "b.csv", *plan_flags(tmp_path, {limit: value}), *more)

    run(2, *TRUTH, *REPORT)
    reasons = listed(show(), "missed-by-plan")
    needs = {pair: int(re.search(figure, text)[1]) for pair, text in reasons.items() if "no shared token" not in text}
    assert len(needs) >= 5
    for pair, need in list(needs.items())[:5]:
        assert pair in run(need) and pair not in run(need - 1)


@pytest.mark.parametrize(
    ("keys", "source", "later"),
    [({"plan": [WORD_JOIN], "reranker": "mutual"}, "plan", "reranker"), ({"blocker": "ppjoin"}, "blocker", "budget")],
)
def test_a_miss_is_laid_to_the_step_that_lost_it(program, loose, show, tmp_path, keys, source, later):
    (tmp_path / "job.yaml").write_text(json.dumps(keys))
    block = ("block", "a.csv", "b.csv", "--pipeline", "job.yaml")
    pool = program.pairs(*block, "--set", "reranker=null")
    pairs = program.pairs(*block, "-k", 1, *TRUTH, *REPORT)
    page = show()
    assert set(listed(page, f"missed-by-{source}")) == missing(pool) != set()
    assert set(listed(page, f"missed-by-{later}")) == missing(pairs) - missing(pool) != set()
    assert len(listed(page, "missed")) == len(missing(pairs))


def test_markup_in_records_ids_and_names_stays_text(program, show, tmp_path):
    ids = ["<b>0", '1"><u>', "&lt;2", "3</td>"]
    odd = ["odd", "turn\u202eover \x1b[31m 東京 " + "long" * 5000]
    a = write(tmp_path / "<u>&a.csv", ["id", "<em>name"], [*zip(ids, MARKUP, strict=True), odd])
    b = write(tmp_path / "<u>&b.csv", ["id", "<em>name"], zip(ids, MARKUP, strict=True))
    write(tmp_path / "truth.csv", ["a_id", "b_id"], [[key, ids[0]] for key in [*ids, "odd", "<s>unknown"]])
    program("block", a, b, "--id", "id", *plan_flags(tmp_path, {"tau": 1}), *TRUTH, *REPORT)
    page = show()
    assert list(listed(page, "top")) == list(zip(ids, ids, strict=True))
    assert texts(page, "#top td:first-child bdi") == MARKUP
    assert texts(page, "#top th")[:2] == [a, b] and set(texts(page, "#top i")) == {"<em>name"}
    assert texts(page, "#missed td:first-child bdi")[:3] == MARKUP[1:]
    [shown] = texts(page, "#no-candidate bdi")
    assert shown.startswith("turn<U+202E>over <U+001B>[31m 東京 longlong") and shown.endswith("…") and len(shown) < 200
    assert "<s>unknown" in page.locator(".warnings").text_content()
    assert fits_a_phone(page)


@pytest.mark.parametrize("rows", [[], [["1", "red"], ["2", "blue"], ["3", ""]]], ids=["no records", "no pairs"])
def test_a_run_with_no_pairs_has_a_page(program, show, tmp_path, rows):
    assert program.pairs("block", write(tmp_path / "a.csv", ["id", "name"], rows), *REPORT) == []
    page = show()
    assert texts(page, "#no-candidate td b") == [row[0] for row in rows]
    assert "No pairs: " in page.locator("#plan").text_content() and page.locator("#missed").count() == 0


def test_the_page_of_a_large_run_lists_a_sample(program, tmp_path):
    count = 6000
    for side in "ab":
        write(tmp_path / f"{side}.csv", ["id", "text"], [[f"{side}{i}", f"{side}x{i} " * 200] for i in range(count)])
    write(tmp_path / "truth.csv", ["a_id", "b_id"], [[f"a{i}", f"b{i}"] for i in range(count)])
    program("block", "a.csv", "b.csv", "--pipeline", "k-join", *TRUTH, *REPORT)
    page = (tmp_path / "page.html").read_text()
    assert len(page) < 1_000_000 and "Excluded by the plan: 6,000" in page
    assert page.count("<b>no shared token</b>") == 1000 and "<b>a5994</b>" in page


@pytest.mark.sanitize
def test_the_key_gives_the_same_page_as_the_flag_and_is_not_saved(program, loose, tmp_path):
    program("block", "a.csv", "b.csv", "-k", 1, *TRUTH, *REPORT, "--threads", 1)
    output = ("--set", "output={report: again.html, plan: saved.yaml}")
    program("block", "a.csv", "b.csv", "-k", 1, *TRUTH, *output, "--threads", 3)
    assert (tmp_path / "again.html").read_text() == (tmp_path / "page.html").read_text()
    assert "report" not in (tmp_path / "saved.yaml").read_text()


def test_the_page_is_written_whole_or_not_at_all(program, loose, tmp_path):
    block = ("block", "a.csv", "b.csv", "-k", 1, *TRUTH, "-o", "pairs.csv")
    (tmp_path / "page.html").write_text("before")
    files = set(tmp_path.iterdir())
    assert "page.html" in program(*block, *REPORT, status=1, limits={resource.RLIMIT_FSIZE: 8000}).stderr
    assert "a.csv" in program.refusal(*block, "--report", "a.csv")
    assert "absent/page.html" in program.refusal(*block, "--report", "absent/page.html")
    assert set(tmp_path.iterdir()) == files and (tmp_path / "page.html").read_text() == "before"


def test_the_comparison_has_a_curve_and_a_time_for_each_pipeline(program, loose, show, tmp_path):
    named, broken = "<img src=x>&.yaml", "<u>broken.yaml"
    (tmp_path / named).write_text("blocker: ppjoin\n")
    (tmp_path / broken).write_text('blocker: {use: hvtb, "<script>": 1}\n')
    pipelines = ("--pipeline", "k-join", "--pipeline", named, "--pipeline", broken)
    output = program("compare", "a.csv", "b.csv", *TRUTH, *pipelines, *REPORT, "--format", "json").stdout
    rows = json.loads(output)
    page = show()
    assert texts(page, "#results tbody th") == ["k-join", named, broken]
    assert texts(page, "#results tbody .number:nth-child(2)") == [f"{row['recall']:.4f}" for row in rows[:2]]
    assert "'<script>'" in page.locator("#results .bad").text_content() and page.locator(".bar").count() == 2
    assert texts(page, ".curve text") == [named, "k-join"]

    dots = page.locator(".curve:last-of-type circle[r='2']")
    points = rows[0]["curve"]
    assert dots.all_text_contents() == [
        f"k-join: recall {p['recall']:.4f}, {p['k_effective']:.2f} pairs a record" for p in points
    ]
    places = dots.evaluate_all("dots => dots.map(dot => [dot.cx.baseVal.value, -dot.cy.baseVal.value])")
    across, up = map(list, zip(*places, strict=True))
    assert across == sorted(across) and up == sorted(up) and across[0] < across[-1] and up[0] < up[-1]
    assert fits_a_phone(page)


def test_a_comparison_in_which_nothing_finished_has_a_page(program, loose, show):
    program("compare", "a.csv", "b.csv", *TRUTH, "--pipeline", "sup-k-join", *REPORT)
    page = show()
    assert "No pipeline finished" in page.locator("body").text_content() and page.locator("svg").count() == 0


def test_the_page_draws_the_reasons_of_doubtful_pairs_and_marks_the_cut(program, root, show, tmp_path):
    table = root / "examples/people/people.csv"
    program("block", table, *REPORT, "--clusters", "clusters.csv", "--explain", "--min-score", 0, "-o", "pairs.csv")
    page = show()
    clusters = {line.split(",")[-1] for line in (tmp_path / "clusters.csv").read_text().split()[1:]}
    assert texts(page, ".tiles div")[0] == f"{len(clusters)}clusters"
    cut, tick = (page.locator(each).first.bounding_box() for each in ("#scores .cut", "#scores text:text-is('0.4')"))
    following = page.locator("#scores text:text-is('0.6')").first.bounding_box()
    assert cut["x"] == pytest.approx((tick["x"] + following["x"] + tick["width"]) / 2, abs=5)

    with open(tmp_path / "pairs.csv") as file:
        explained = {(row["a_id"], row["b_id"]): row for row in csv.DictReader(file)}
    doubtful = listed(page, "doubtful")
    assert len(doubtful) == 10 and fits_a_phone(page)
    for pair, text in doubtful.items():
        score, *reasons = text.split()
        assert float(score) == pytest.approx(float(explained[pair]["score"]), abs=0.006) and len(reasons) > 6
        for name, weight in zip(reasons[::2], reasons[1::2], strict=True):
            assert float(weight) == pytest.approx(float(explained[pair][f"weight_{name}"]), abs=0.06)
