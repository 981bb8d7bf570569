"""One name, written in several ways."""

import csv
import json

import pytest

pytestmark = pytest.mark.sanitize

OTHERS = ["Peter Lund", "Maria Rossi", "Oslo Harbour Works", "Quentin Vaux"]


def write(program, name, cells, column="name"):
    with open(program.folder / name, "w", newline="") as file:
        csv.writer(file).writerows([["id", column], *enumerate(cells)])


def score(program, left, right, *options):
    """By words alone, of the first records of two tables."""
    write(program, "a.csv", [left, *OTHERS])
    write(program, "b.csv", [right, *OTHERS[::-1]])
    (program.folder / "words.yaml").write_text(
        "rewriters: [spelling]\nplan: [{tokenizer: word, weighting: binary, measure: jaccard, k: 9}]"
    )
    pairs = csv.reader(program("block", "a.csv", "b.csv", "--pipeline", "words.yaml", *options).stdout.splitlines())
    return next((float(pair[2]) for pair in pairs if pair[:2] == ["0", "0"]), 0)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("Дмитрий Жуков", "Dmitriy Zhukov"),
        ("Αθήνα", "Athena"),
        ("北京", "Bei Jing"),
        ("トヨタ", "とよた"),
        ("ﾄﾖﾀ", "Toyota"),
        ("علي كريمي ٤٢", "علی کریمی ۴۲"),
        ("محـــمد", "محمد"),
        ("४२", "42"),
        ("Jürgen Müller", "Juergen MUELLER"),
        ("Ren&#233; M&uuml;ller &amp;amp; S&#xF8;n", "René Müller & Søn"),
        ("Hawai\u02bbi", "Hawai'i"),
        ("Kindle™", "Kindle"),
        ("Kindle&trade; &#0; &#55296; &#99999999; &x;", "Kindle 55296 99999999 x"),
    ],
)
def test_variants_have_the_same_words(program, left, right):
    assert score(program, left, right) == 1


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ("IBM", "International Business Machines"),
        ("M.I.T.", "Massachusetts Institute of Technology"),
        ("IBM Corp", "International Business Machines Corporation"),
        ("МГУ", "Московский государственный университет"),
    ],
)
def test_an_acronym_meets_its_full_form(program, short, full):
    assert score(program, short, full) > 0
    assert score(program, short, full, "--set", "rewriters.0.acronyms=[]") == 0


@pytest.mark.parametrize("short", ["O'Neil JK", "J. K. O'Neil", "O'Neil, J."])
@pytest.mark.parametrize("full", ["Joanne Kay O'Neil", "O'Neil, Joanne Kay"])
def test_initials_count_for_their_names(program, short, full):
    assert score(program, short, full) > score(program, short, full, "--set", "rewriters.0.initials=[]") > 0


def test_the_original_counts_where_it_can_meet_itself(program):
    write(program, "a.csv", ["李明", "黎明", "李明", "Li Ming", *OTHERS])
    scores = {
        (a, b): float(score) for a, b, score in list(csv.reader(program("block", "a.csv").stdout.splitlines()))[1:]
    }
    assert scores["0", "2"] > max(scores["0", "1"], scores["0", "3"])


def test_a_plan_keeps_what_was_chosen_and_the_user_sees_the_cells_as_read(program):
    write(program, "a.csv", ["Иван Жаров", "IBM", "J&ouml;rg"])
    write(program, "b.csv", ["Ivan Zharov", "International Business Machines", "Joerg"], column="other")
    first = program("block", "a.csv", "b.csv", "--top", 1, "--side-by-side", "--plan", "plan.yaml").stdout
    assert [row[3:] for row in csv.reader(first.splitlines())][1:] == [
        ["Иван Жаров", "Ivan Zharov"],
        ["IBM", "International Business Machines"],
        ["J&ouml;rg", "Joerg"],
    ]
    assert "romanise: true" in (program.folder / "plan.yaml").read_text()
    assert program("run", "plan.yaml").stdout == first


def test_a_report_and_the_rules_have_the_cells_as_read(program):
    write(program, "a.csv", ["Иван Жаров", "Ivan Zharov"])
    assert program.pairs("block", "a.csv", "--report", "run.html") == [("0", "1")]
    assert "<bdi>Иван Жаров</bdi>" in (program.folder / "run.html").read_text()
    assert program.pairs("block", "a.csv", "--must-agree", "name") == []


def test_tables_that_need_nothing_give_the_same_bytes(program, tables):
    assert program("block", *tables).stdout == program("block", *tables, "--set", "rewriters=[]").stdout


def test_one_script_throughout_is_not_romanised(program):
    write(program, "a.csv", ["Иван Жаров", "Иван Жаров ltd", "Олег Белов"])
    program("block", "a.csv", "--plan", "plan.yaml")
    assert "romanise: false" in (program.folder / "plan.yaml").read_text()


def test_synonyms(program):
    (program.folder / "same.csv").write_text(
        '\ufeff# people\r\nWilliam, Bill\r\n\r\nAlbert,Al\rAlfred;Al\n"New York, NY",NYC\n'
    )
    for left, right, expected in [("BILL Hay", "William Hay", 1), ("nyc", "New York NY", 1), ("Al", "Alfred", 0.5)]:
        assert score(program, left, right, "--synonyms", "same.csv") == expected
    for left, right in [("Billy", "William"), ("Albert", "Alfred"), ("New", "Bill")]:
        assert score(program, left, right, "--synonyms", "same.csv") == 0


def test_a_word_may_be_in_many_groups_of_synonyms_up_to_a_limit(program, tables):
    lines = [f"firm{number},inc\n" for number in range(1000)]
    (program.folder / "same.csv").write_text("".join(lines[:100]), encoding="utf-16")
    assert score(program, "inc", "firm99", "--synonyms", "same.csv") > 0
    (program.folder / "same.csv").write_text("".join(lines))
    assert "same.csv:101: 'inc' is in 101 groups" in program.refusal("block", *tables, "--synonyms", "same.csv")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a,b\nlone\n", "two or more"),
        (b"a,b\nM\xfcller,x\n", "UTF-8"),
        (b'a,b\n"x,y\n', "quote"),
        (b"a,b\n&,and", "no letter"),
        (b"a,b\nc," + b"d " * 101, "limit of 100 words"),
    ],
)
def test_a_faulty_line_of_synonyms_is_named(program, tables, content, cause):
    (program.folder / "same.csv").write_bytes(content)
    message = program.refusal("block", *tables, "--synonyms", "same.csv")
    assert "same.csv:2" in message and cause in message
    assert "cannot read the synonyms" in program.refusal("block", *tables, "--synonyms", "absent.csv")


@pytest.mark.parametrize(
    ("case", "k", "least"),
    [
        ("cyrillic-latin", 3, 0.95),
        ("persian-letters", 3, 0.95),
        ("german", 3, 0.95),
        ("html-entities", 3, 0.95),
        ("initials", 3, 0.9),
        ("acronyms", 10, 0.9),
    ],
)
def test_recall_on_the_made_up_cases(program, shared_data, case, k, least):
    folder = shared_data.parent / "cases/tables" / case
    done = program(
        "block",
        folder / "a.csv",
        folder / "b.csv",
        "-k",
        k,
        "--truth",
        folder / "matches.csv",
        "-o",
        "pairs.csv",
        "--stats",
        "-",
    )
    assert json.loads(done.stdout)["recall"] >= least
    assert "--embed" not in done.stderr


def test_tables_with_little_spelling_in_common_get_a_warning(program, shared_data):
    for name, warns in [("melo-de-en", True), ("abt-buy", False)]:
        done = program("block", shared_data / name / "a.csv", shared_data / name / "b.csv", "-o", "pairs.csv")
        assert ("--embed" in done.stderr) == warns
