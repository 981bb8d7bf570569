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


def test_recordlinkage_links_among_the_candidates(root):
    example = runpy.run_path(str(root / "examples/matchers/with_recordlinkage.py"))
    assert set(example["links"]) < pairs_in(example["pairs"], "a_id", "b_id")
    assert_good_links(example["links"], example["truth"])
