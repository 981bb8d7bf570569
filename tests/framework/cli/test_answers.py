"""A reviewer's answers: the file of questions, and how answers are obeyed and learned from."""

import csv
import io
import json
import math
import random
import zipfile
from itertools import combinations

import openpyxl
import pytest

FAMILY = """id,first_name,last_name,dob,street,phone
1,Tom,Quillby,1961-03-04,12 Alder Lane,555-0101
2,Maria,Quillby,1964-11-22,12 Alder Lane,555-0101
3,Tom,Quillby,1990-07-15,12 Alder Lane,555-0101
4,Priya,Danforth,1980-01-09,7 Mill Road,555-0177
5,Priya,Danforth,1980-01-09,7 Mill Road,555-0177
6,Owen,Vestergard,1975-05-30,3 Quay Street,555-0142
7,Priya,Danforth,1980-01-09,7 Mill Road,555-0177
"""


def rows(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def save(path, lines, header=("a_id", "b_id", "label")):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([header, *lines])
    return path.name


def outcome(program, *arguments):
    """The scores by pair, and the cluster of each id."""
    program("block", *arguments, "-o", "pairs.csv", "--clusters", "clusters.csv")
    scores = {(row["a_id"], row["b_id"]): float(row["score"]) for row in rows(program.folder / "pairs.csv")}
    return scores, {row["id"]: row["cluster"] for row in rows(program.folder / "clusters.csv")}


@pytest.fixture
def family(tmp_path):
    (tmp_path / "family.csv").write_text(FAMILY)
    return "family.csv"


@pytest.fixture
def people(root):
    return root / "examples/people/people.csv"


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "options",
    [
        (),
        ("-k", 0.1),
        ("--top", 1),
        ("--one-to-one",),
        ("--min-score", 0.99),
        ("--must-agree", "last_name"),
        ("--pipeline", "k-join"),
        ("--pipeline", "bm25", "--cluster-threshold", 1),
    ],
)
def test_answers_are_obeyed_whatever_else_is_asked(program, family, tmp_path, options):
    answers = save(tmp_path / "answers.csv", [(5, 4, "no"), (1, 2, "yes"), (2, 6, "YES"), (3, 6, "n"), (1, 7, "")])
    scores, cluster = outcome(program, family, "--answers", answers, *options)
    assert scores["1", "2"] == scores["2", "6"] == max(scores.values()) >= 1
    assert not {("4", "5"), ("3", "6"), ("1", "3"), ("2", "3")} & scores.keys()
    assert cluster["1"] == cluster["2"] == cluster["6"] != cluster["3"]
    assert cluster["4"] != cluster["5"]


def test_a_no_holds_through_a_third_record_that_is_a_copy_of_both(program, family, tmp_path):
    assert len({outcome(program, family, "--pipeline", "k-join")[1][each] for each in "457"}) == 1
    answers = save(tmp_path / "answers.csv", [(4, 5, "no")])
    _, cluster = outcome(program, family, "--pipeline", "k-join", "--answers", answers)
    assert cluster["4"] != cluster["5"] and cluster["7"] in (cluster["4"], cluster["5"])


@pytest.mark.parametrize("seed", range(6))
def test_any_answers_that_fit_together_are_obeyed(program, tmp_path, seed):
    rng = random.Random(seed)
    words = ["alder", "birch", "cedar", "dogwood", "elm"]
    sides = ["ab"[i % 2 * (seed % 2)] for i in range(40)]
    records = [(f"{side}{i}", " ".join(rng.sample(words, 3))) for i, side in enumerate(sides)]
    tables = [
        save(tmp_path / f"{side}.csv", [each for each in records if each[0][0] == side], ("id", "name"))
        for side in sorted(set(sides))
    ]
    entity = {name: rng.randrange(6) for name, _ in records}
    possible = [pair for pair in combinations(sorted(entity), 2) if len(tables) == 1 or pair[0][0] != pair[1][0]]
    asked = [(x, y, int(entity[x] == entity[y])) for x, y in rng.sample(possible, 80)]
    pipeline = "default" if seed < 2 else "k-join"
    scores, cluster = outcome(program, *tables, "--pipeline", pipeline, "--answers", save(tmp_path / "x.csv", asked))
    for x, y, is_match in asked:
        assert (cluster[x] == cluster[y]) == ((x, y) in scores or (y, x) in scores) == is_match


def test_answers_that_contradict_each_other_show_the_chain(program, family, tmp_path):
    first = save(tmp_path / "first.csv", [(1, 2, "yes"), (4, 5, "yes"), (3, 2, "yes")])
    said = program.refusal("block", family, "--answers", first, "--answers", save(tmp_path / "x.csv", [(3, 1, "no")]))
    assert "x.csv:2: this says that '1' is not '3', but '1' is '2' (first.csv:2) and '2' is '3' (first.csv:4)" in said
    assert "they are one record" in program.refusal("block", family, "--answers", save(tmp_path / "x.csv", [(1, 1, 0)]))


def test_faulty_answers_are_refused_with_their_line(program, family, tmp_path):
    def refusal(*lines, **header):
        return program.refusal("block", family, "--answers", save(tmp_path / "x.csv", lines, **header))

    assert "x.csv:3: expected yes, no, unsure or nothing in 'label', found 'yse'" in refusal(
        (1, 2, "no"), (4, 5, "yse")
    )
    assert "found '0.7'" in refusal((1, 2, 0.7))
    assert "expected the columns a_id, b_id and label" in refusal((1, 2, 0.7), header=("a_id", "b_id", "score"))
    assert "x.csv:2: '9' is not an id" in refusal((1, 9, "no"))
    some = program("block", family, "--answers", save(tmp_path / "x.csv", [(1, 9, "no"), (4, 5, "no")]))
    assert "an id is unknown in 1 answer" in some.stderr and "\n4,5," not in some.stdout


def test_a_review_comes_back_as_a_spreadsheet_saves_it(program, people, tmp_path):
    plain = program("block", people, "--review", "review.csv").stdout
    assert plain == program("block", people).stdout == program("block", people, "--answers", "review.csv").stdout
    questions = rows(tmp_path / "review.csv")
    header, columns = list(questions[0]), people.read_text().splitlines()[0].split(",")[1:]
    assert header == ["a_id", "b_id", "label", "score", *(f"{side}_{name}" for name in columns for side in "ab")]
    assert len(questions) == 20 and {row["label"] for row in questions} == {""}

    for row, label in zip(questions, ["Yes ", "FALSE", "?"], strict=False):
        row["label"] = label
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows([header, *(row.values() for row in questions), [""] * len(header)])
    (tmp_path / "review.csv").write_bytes(text.getvalue().encode("utf-8-sig"))
    scores, _ = outcome(program, people, "--answers", "review.csv", "--review", "next.csv", "--review-size", 50)
    asked = [(row["a_id"], row["b_id"]) for row in questions]
    assert scores[asked[0]] == 1 and asked[1] not in scores
    following = [(row["a_id"], row["b_id"]) for row in rows(tmp_path / "next.csv")]
    assert len(set(following)) == 50 and not set(following) & set(asked[:3])


def test_a_review_replaces_only_one_without_answers(program, people, tmp_path):
    program("block", people, "--review", "review.csv")
    program("block", people, "--review", "review.csv", "--review-size", 3)
    header, *lines = csv.reader((tmp_path / "review.csv").read_text().splitlines())
    assert len(lines) == 3
    for content in (
        [header, [*lines[0][:2], "no", *lines[0][3:]]],
        [header, [*lines[0][:2], "ask Ann", *lines[0][3:]]],
        [[*header, "verdict"], [*lines[0], "yes"]],
        [["name"], ["not a review"]],
    ):
        before = (tmp_path / save(tmp_path / "review.csv", content[1:], content[0])).read_bytes()
        assert "is not overwritten" in program.refusal("block", people, "--review", "review.csv")
        assert (tmp_path / "review.csv").read_bytes() == before


def test_a_workbook_is_all_text_and_marks_the_differences(program, tmp_path):
    records = [("007", "=1+1 Ada Byron", "<r>x</r>"), ("010", "=1+1 Ada Biron", "<r>x</r>"), ("011", "Bo", "1e5")]
    table = save(tmp_path / "a.csv", records, ("id", "name", "table"))
    program("block", table, "--review", "review.xlsx")
    first = (tmp_path / "review.xlsx").read_bytes()
    program("block", table, "--review", "review.xlsx")
    assert (tmp_path / "review.xlsx").read_bytes() == first
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "review.xlsx").read("xl/worksheets/sheet1.xml")

    book = openpyxl.load_workbook(tmp_path / "review.xlsx", rich_text=True)
    sheet = book.active
    row = next(row for row in sheet.iter_rows() if (row[0].value, row[1].value) == ("007", "010"))
    assert {cell.number_format for cell in row} == {"@"}
    assert [str(cell.value) for cell in row[4:]] == [records[0][1], records[1][1], "<r>x</r>", "<r>x</r>"]
    assert [piece.text for piece in row[4].value if getattr(getattr(piece, "font", None), "b", False)] == ["Byron"]
    assert [(each.formula1, "C2" in each.sqref) for each in sheet.data_validations.dataValidation] == [
        ('"yes,no"', True)
    ]

    row[2].value = "no"
    book.save(tmp_path / "review.xlsx")
    assert ("007", "010") not in program.pairs("block", table, "--answers", "review.xlsx")
    assert "is not overwritten" in program.refusal("block", table, "--review", "review.xlsx")


def test_like_columns_of_other_names_stand_together_and_stacks_name_their_tables(program, root, tmp_path):
    header, *lines = csv.reader((root / "examples/people/people.csv").read_text().splitlines())
    a = save(tmp_path / "a.csv", lines[:250], header)
    b = save(tmp_path / "b.csv", [line[:1] + line[:0:-1] for line in lines], ["id", *(f"x{x}" for x in header[:0:-1])])
    program("block", a, b, "--review", "review.csv")
    names = list(rows(tmp_path / "review.csv")[0])
    assert all(names[names.index(f"a_{name}") + 1] == f"b_x{name}" for name in header[1:])

    again = save(tmp_path / "again.csv", lines[:250], header)
    program("block", a, again, "--within", "--review", "stack.csv")
    question = rows(tmp_path / "stack.csv")[0] | {"label": "yes"}
    done = program("block", a, again, "--within", "--answers", save(tmp_path / "x.csv", [question.values()], question))
    assert ",".join(question[key] for key in ("a_table", "a_id", "b_table", "b_id")) + ",1\n" in done.stdout


def test_only_probabilities_give_questions_and_reasons(program, family):
    for option in (("--review", "review.csv"), ("--explain",)):
        assert "use the pipeline 'default'" in program.refusal("block", family, "--pipeline", "k-join", *option)
    assert "no review to apply" in program.refusal("block", family, "--review-size", 5)


@pytest.fixture
def branches(tmp_path):
    """A shop at another address is the same here, and one at the same address is not. The model cannot know that."""
    rng = random.Random(3)

    def word():
        return "".join(rng.choice("bdfgklmnprstvz") + rng.choice("aeiou") for _ in range(4))

    towns = [word() for _ in range(300)]
    shops = [[f"{word()} {word()}", f"{rng.randrange(99)} {word()} Road", rng.choice(towns)] for _ in range(500)]
    records = shops + [[name, f"{rng.randrange(99)} {word()} Road", rng.choice(towns)] for name, *_ in shops[:100]]
    records += [[f"{word()} {word()}", *place] for _, *place in shops[100:200]] + shops[200:300]
    truth = [(i, 500 + i) for i in (*range(100), *range(200, 300))]
    save(tmp_path / "truth.csv", truth, ("a_id", "b_id"))
    return save(tmp_path / "a.csv", [[i, *each] for i, each in enumerate(records)], ("id", "name", "street", "town"))


def f1_of(program, *arguments):
    outcome(program, *arguments)
    return json.loads(program("evaluate", "clusters.csv", "--truth", "truth.csv", "--stats", "-").stdout)["f1"]


def answered(program, table, name, *options):
    program("block", table, "--review", name, *options)
    truth = {(row["a_id"], row["b_id"]) for row in rows(program.folder / "truth.csv")}
    asked = [(row["a_id"], row["b_id"]) for row in rows(program.folder / name)]
    return save(program.folder / name, [(*pair, "yes" if pair in truth else "no") for pair in asked])


@pytest.mark.sanitize
def test_a_few_answers_teach_what_counts_and_a_plan_keeps_it(program, branches, tmp_path):
    answers = answered(program, branches, "answers.csv")
    assert f1_of(program, branches) < 0.55 < 0.65 < f1_of(program, branches, "--answers", answers)
    # The model is sure that the branches differ, so it does not ask about them. A few answers show it.
    with open(tmp_path / answers, "a") as file:
        file.writelines(f"{i},{500 + i},yes\n" for i in range(3))
    assert f1_of(program, branches, "--answers", answers) > 0.95
    outputs = {
        program("block", branches, "--answers", answers, "--plan", "plan.yaml", "--threads", n).stdout for n in (1, 3)
    }
    assert outputs == {program("run", "plan.yaml").stdout}
    assert f1_of(program, branches, "--pipeline", "plan.yaml", "--set", "answers=null") > 0.95


def test_known_matches_learn_from_their_no_rows(program, branches, tmp_path):
    yes = [(200 + i, 700 + i, 1) for i in range(10)] + [(i, 500 + i, 1) for i in range(8)]
    no = [(100 + i, 600 + i, 0) for i in range(10)]
    without, with_no = (
        outcome(program, branches, "--matches", save(tmp_path / "x.csv", yes + more))[0] for more in ([], no)
    )
    unlabelled = [(str(100 + i), str(600 + i)) for i in range(10, 100)]
    assert sum(with_no.get(pair, 0) for pair in unlabelled) < 0.5 * sum(without.get(pair, 0) for pair in unlabelled)


@pytest.mark.parametrize("options", [(), ("-k", 5), ("--answers", "answers.csv"), ("--side-by-side", "--top", 1)])
def test_the_weights_add_up_to_the_score(program, people, tmp_path, options):
    ids = [row["id"] for row in rows(people)]
    save(tmp_path / "answers.csv", [(ids[0], ids[1], "yes"), (*program.pairs("block", people)[5], "no")])
    explained = list(csv.DictReader(program("block", people, "--explain", *options).stdout.splitlines()))
    plain = list(csv.DictReader(program("block", people, *options).stdout.splitlines()))
    assert [{key: row[key] for key in plain[0]} for row in explained] == plain
    assert ("weight_answers" in explained[0]) == ("--answers" in options)
    for row in explained:
        total = sum(float(value) for key, value in row.items() if key.startswith("weight_"))
        assert 1 / (1 + math.exp(-total)) == pytest.approx(float(row["score"]), rel=1e-3)


def test_the_weights_name_the_column_that_keeps_relatives_apart(program, family):
    explained = csv.DictReader(program("block", family, "--explain", "--min-score", 0).stdout.splitlines())
    son = next(row for row in explained if (row["a_id"], row["b_id"]) == ("1", "3"))
    weights = {name: float(son[f"weight_{name}"]) for name in FAMILY.splitlines()[0].split(",")[1:]}
    assert weights.pop("dob") < -1 and min(weights.values()) > 0
