"""Answers, reasons and merged rows from Python."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import shallowblocker


@pytest.fixture
def people(root):
    frame = pd.read_csv(root / "examples/people/people.csv", dtype=str)
    return frame.assign(id=range(100, 100 + len(frame)))


def test_a_review_asks_is_told_and_gives_its_answers_to_block(people, tmp_path):
    review = shallowblocker.Review(people, save=tmp_path / "answers.csv")
    assert len(review.answers) == 0 and not review.undo() and review.in_doubt > 0
    asked = []
    for answer in (True, np.False_, None, True):
        asked.append(review.ask())
        assert review.ask() == asked[-1]
        review.tell(answer)
    assert review.undo() and review.ask() == asked[-1]
    first = asked[0]
    assert first.a == people.set_index("id").loc[first.a_id].fillna("").to_dict() and "[" in str(first)
    labels = zip(asked, ["yes", "no", "unsure"], strict=False)
    assert review.answers.values.tolist() == [[each.a_id, each.b_id, label] for each, label in labels]
    with pytest.raises(TypeError):
        review.tell("no")

    forms = [review.answers, tmp_path / "answers.csv", [(q.a_id, q.b_id, q is first) for q in asked[:2]]]
    pairs, *others = (shallowblocker.block(people, answers=each) for each in [*forms, forms[:2]])
    assert all(pairs.equals(other) for other in others)
    scores = pairs.set_index(["a_id", "b_id"])["score"]
    assert scores[first.a_id, first.b_id] == 1 and (asked[1].a_id, asked[1].b_id) not in scores
    assert shallowblocker.block(people, answers=forms[0], pipeline=shallowblocker.plan_of(pairs)).equals(pairs)
    assert shallowblocker.Review(people, answers=review.answers).ask() == asked[-1]


def test_a_review_of_several_tables_names_them(people):
    tables = {"old": people[:300], "new": people[200:]}
    review = shallowblocker.Review(tables, within=True)
    question = review.ask()
    review.tell(True)
    pairs = shallowblocker.block(tables, within=True, answers=review.answers)
    assert [question.a_table, question.a_id, question.b_table, question.b_id, 1] in pairs.values.tolist()


def test_block_writes_a_review_and_explains(people, tmp_path):
    pairs = shallowblocker.block(people, review=tmp_path / "review.csv", review_size=7, explain=True)
    assert len(pd.read_csv(tmp_path / "review.csv")) == 7
    assert np.allclose(1 / (1 + np.exp(-pairs.filter(like="weight_").sum(axis=1))), pairs["score"], rtol=1e-3)


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow"])
def test_merged_rows_keep_their_types(library):
    a = pa.table({"id": [1, 2], "name": ["Ada Byron", "Owen Vestergard"], "born": [None, 1975], "code": [5, 6]})
    b = pa.table({"id": [1, 7], "name": ["A. Byron", "Maria Quillby"], "born": [1815, None], "code": ["x", None]})
    _, clusters, merged = shallowblocker.block(
        a, b, answers=[(1, 1, "yes")], clusters=True, merged=True, library=library
    )
    assert len(clusters) == 4
    assert pa.table(merged).to_pydict() == {
        "cluster": [1, 2, 3],
        "size": [2, 1, 1],
        "certainty": [1, 1, 1],
        "a_ids": ["1", "2", None],
        "b_ids": ["1", None, "7"],
        "name": ["Ada Byron", "Owen Vestergard", "Maria Quillby"],
        "born": [1815, 1975, None],
        "code": ["5", "6", None],
    }
