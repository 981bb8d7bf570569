"""Lookups, rules, several tables and clusters, from Python."""

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from shallowblocker import InputError, block, evaluate, plan_of

NAMES = ["anna berg oslo", "carl dahl bergen", "erik foss molde", "gro haug hamar"]
SHOP = pd.DataFrame({"id": [10, 11, 12, 13], "name": NAMES, "land": ["NO", "NO", "SE", None]})
CRM = pl.DataFrame({"id": [10, 11], "name": NAMES[:1:-1], "land": ["NO", "NO"]})
WEB = pa.table({"id": [7], "name": NAMES[:1]})


def ends(pairs):
    return [tuple(row) for row in pairs.drop(columns="score").values.tolist()]


def test_lookups_and_rules():
    assert ends(block(CRM, SHOP, top=1, library="pandas")) == [(10, 13), (11, 12)]
    assert (11, 12) not in ends(block(CRM, SHOP, must_agree="land", library="pandas"))
    assert ends(block(SHOP, CRM, one_to_one=True)) == [(12, 11), (13, 10)]


def test_several_tables_keep_their_names_and_the_type_of_their_ids():
    tables = {"shop": SHOP, "crm": CRM, "web": WEB}
    pairs, clusters = block(tables, columns="name", one_to_one=True, clusters=True)
    assert ends(pairs) == [("shop", 10, "web", 7), ("shop", 12, "crm", 11), ("shop", 13, "crm", 10)]
    assert clusters.to_dict("list") == {
        "table": ["shop"] * 4 + ["crm"] * 2 + ["web"],
        "id": [10, 11, 12, 13, 10, 11, 7],
        "cluster": [1, 2, 3, 4, 4, 3, 1],
    }
    assert evaluate(clusters, pairs)["b_cubed"]["f1"] == 1
    assert block(tables, pipeline=plan_of(pairs)).equals(pairs)
    mixed = block([SHOP.assign(id=list("wxyz")), CRM, WEB], columns="name", one_to_one=True, side_by_side=True)
    assert mixed.iloc[0].drop("score").tolist() == ["a", "w", "c", "7", NAMES[0], "NO", NAMES[0], ""]


def test_earlier_clusters_keep_their_ids():
    earlier = pd.DataFrame({"id": [12, 99], "cluster": ["k", "gone"]})
    _, clusters = block(SHOP, columns="name", clusters=True, previous_clusters=earlier, library="arrow")
    assert clusters["cluster"].to_pylist() == ["1", "2", "k", "3"]
    with pytest.raises(InputError, match="clusters=True"):
        block(SHOP, previous_clusters=earlier)
    with pytest.raises(InputError, match="`a` holds several tables"):
        block([SHOP, CRM], 5)
