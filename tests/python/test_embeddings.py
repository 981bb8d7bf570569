"""Vectors and synonyms as arguments."""

import numpy as np
import pandas as pd
import pytest

import shallowblocker

VECTORS = np.random.default_rng(0).normal(size=(30, 16))
A = pd.DataFrame({"name": ["left"] * 10})
B = pd.DataFrame({"name": ["right"] * 30})


def test_an_array_a_file_and_a_column_give_the_same_pairs(tmp_path):
    pairs = shallowblocker.block(A, B, top=1, vectors_a=VECTORS[:10].tolist(), vectors_b=VECTORS)
    assert list(pairs["a_id"]) == list(pairs["b_id"]) == list(range(10))
    np.save(tmp_path / "b.npy", VECTORS.astype(np.float32))
    assert shallowblocker.block(
        A, B, top=1, vectors_a=pd.Series(list(VECTORS[:10])), vectors_b=tmp_path / "b.npy"
    ).equals(pairs)
    with_column = A.assign(v=list(VECTORS[:10])), B.assign(v=list(VECTORS))
    assert list(shallowblocker.block(*with_column, top=1, columns="name", vectors="v")["b_id"]) == list(range(10))


@pytest.mark.parametrize(
    ("vectors", "cause"),
    [
        (VECTORS[:9], "has 9 vectors"),
        ([[1, 2], [3]], "all of one length"),
        (VECTORS[:10] * np.nan, "NaN"),
        ([1, 2], "2 dim"),
    ],
)
def test_faulty_arrays(vectors, cause):
    with pytest.raises(shallowblocker.InputError, match=cause):
        shallowblocker.block(A, vectors=vectors)


def test_one_record_and_its_vector_are_looked_up(tmp_path):
    index = shallowblocker.Index.create(tmp_path / "index", B, vectors=VECTORS)
    index.add({"name": "new"}, vectors=-VECTORS[0])
    assert [index.search({"name": "left"}, 1, vectors=each)[0]["b_id"] for each in (VECTORS[7], -VECTORS[0])] == [7, 30]


def test_synonyms(tmp_path):
    (tmp_path / "same.csv").write_text("Margaret,Peggy\n")
    assert len(shallowblocker.block(["Peggy"], ["Margaret"], synonyms=tmp_path / "same.csv")) == 1
