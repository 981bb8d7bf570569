"""The examples that hand the pairs to real matchers."""

import runpy

import duckdb
import pandas as pd
import pytest
import splink
import splink.comparison_library as cl

import shallowblocker as sb

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def pairs_in(frame, *columns):
    return set(zip(*(frame[column] for column in columns), strict=True))


def assert_good_links(links, truth):
    figures = sb.evaluate(links, truth, deduplication=False)
    assert figures["recall"] > 0.95 and figures["precision"] > 0.95


def test_splink_scores_exactly_the_candidates(root):
    example = runpy.run_path(str(root / "examples/matchers/with_splink.py"))
    assert pairs_in(example["scored"], "unique_id_l", "unique_id_r") == pairs_in(example["pairs"], "a_id", "b_id")
    assert_good_links(example["links"], example["truth"])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("names", ["ab", "a"], ids=["linking", "deduplicating"])
@pytest.mark.parametrize("output", ["pairs.csv", "pairs.parquet"])
@pytest.mark.parametrize("ids", [str, int], ids=["text", "numbers"])
def test_splink_scores_the_commands_file(program, tables, tmp_path, names, output, ids):
    for path in (tmp_path / name for name in tables if ids is int):
        pd.read_csv(path).drop(columns="id").to_csv(path, index_label="id")
    block = ("block", *tables[: len(names)], "-k", 2)
    program(*block, "--output-format", "splink-blocked", "-o", output)

    database = splink.DuckDBAPI()
    frames = {name: pd.read_csv(tmp_path / f"{name}.csv")[["id", "name"]] for name in names}
    settings = splink.SettingsCreator(
        link_type="link_only" if names == "ab" else "dedupe_only",
        unique_id_column_name="id",
        comparisons=[cl.JaroWinklerAtThresholds("name", 0.8)],
    )
    inputs = [database.register(frame, dataset_display_name=name) for name, frame in frames.items()]
    linker = splink.Linker(inputs, settings, log_level="ERROR")
    blocked = database.register(duckdb.sql(f"from '{tmp_path / output}'").to_arrow_table())
    linker.table_management.register_blocked_pairs_for_predict(blocked)
    scored = linker.inference.predict().as_pandas_dataframe()
    expected = sorted((ids(a), ids(b)) for a, b in program.pairs(*block))
    assert sorted(zip(scored["id_l"], scored["id_r"], strict=True)) == expected != []


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("names", "flags", "link_type", "output"),
    [
        (["shop", "crm 2", "order"], (), "link_only", "pairs.csv"),
        (["shop", "crm"], ("--within",), "link_and_dedupe", "pairs.parquet"),
    ],
)
def test_splink_scores_the_pairs_of_several_tables(program, tmp_path, names, flags, link_type, output):
    table = pd.DataFrame({"id": [1, 2, 3], "name": ["anna berg", "anna borg", "carl dahl"]})
    for name in names:
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    block = ("block", *(f"{name}.csv" for name in names), *flags)
    program(*block, "-o", "plain.csv")
    program(*block, "--output-format", "splink-blocked", "-o", output)

    database = splink.DuckDBAPI()
    settings = splink.SettingsCreator(link_type, unique_id_column_name="id", comparisons=[cl.ExactMatch("name")])
    letters = dict(zip("abc", names, strict=False))
    inputs = [database.register(table.copy(), dataset_display_name=letter) for letter in letters]
    linker = splink.Linker(inputs, settings, log_level="ERROR")
    blocked = database.register(duckdb.sql(f"from '{tmp_path / output}'").to_arrow_table())
    linker.table_management.register_blocked_pairs_for_predict(blocked)
    scored = linker.inference.predict().as_pandas_dataframe()
    scored = scored.replace({"source_dataset_l": letters, "source_dataset_r": letters})
    expected = pairs_in(pd.read_csv(tmp_path / "plain.csv"), "a_table", "a_id", "b_table", "b_id")
    assert pairs_in(scored, "source_dataset_l", "id_l", "source_dataset_r", "id_r") == expected != set()


def test_recordlinkage_links_among_the_candidates(root):
    example = runpy.run_path(str(root / "examples/matchers/with_recordlinkage.py"))
    assert set(example["links"]) < pairs_in(example["pairs"], "a_id", "b_id")
    assert_good_links(example["links"], example["truth"])
