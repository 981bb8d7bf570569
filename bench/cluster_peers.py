"""Other tools' clusters, as files that `evaluate` reads: one for each threshold, and none for a set that they skip."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path

import harness
import pandas as pd
from splink_rules import RULES

# Splink needs comparisons written for each table: columns compared by spelling, and by equality.
COMPARED = {
    "historical-50k": (["first_name", "surname", "dob", "postcode_fake"], ["birth_place", "occupation", "gender"]),
}
# pyJedAI joins in pure Python.
MOST_ROWS_FOR_PYJEDAI = 6000


def write(path: Path, rows: Iterable[Iterable[object]]) -> Path:
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["table", "id", "cluster"], *rows])
    return path


def splink(name: str, folder: Path) -> Iterator[Path]:
    """Trained without labels, on the blocking rules of splink_rules.py."""
    if name not in COMPARED:
        return
    import splink.comparison_library as cl
    from splink import DuckDBAPI, Linker, SettingsCreator, block_on

    spelled, equal = COMPARED[name]
    comparisons = [cl.DamerauLevenshteinAtThresholds(column, [1, 2]) for column in spelled]
    comparisons += [cl.ExactMatch(column) for column in equal]
    rules = [block_on(*rule) for rule in RULES[name]]
    settings = SettingsCreator(
        link_type="dedupe_only",
        unique_id_column_name="id",
        blocking_rules_to_generate_predictions=rules,
        comparisons=[each.configure(term_frequency_adjustments=True) for each in comparisons],
    )
    table = DuckDBAPI().register(pd.read_csv(harness.tables(name)[0], dtype=str))
    linker = Linker(table, settings, log_level="ERROR")
    linker.training.estimate_probability_two_random_records_match(rules[1:3], recall=0.5)
    linker.training.estimate_u_using_random_sampling(max_pairs=5e6, seed=1)
    for rule in (rules[0], rules[4]):
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    scored = linker.inference.predict()
    for threshold in (0.5, 0.8, 0.9, 0.95, 0.99):
        found = linker.clustering.cluster_pairwise_predictions_at_threshold(scored, threshold).as_pandas_dataframe()
        yield write(folder / "peer.csv", found.assign(table="a")[["table", "id", "cluster_id"]].values.tolist())


def pyjedai(name: str, folder: Path) -> Iterator[Path]:
    """Its top-k join on 3-grams, then connected components; between two tables, unique mapping."""
    tables = [pd.read_csv(path, dtype=str, keep_default_na=False) for path in harness.tables(name)]
    if sum(map(len, tables)) > MOST_ROWS_FOR_PYJEDAI:
        return
    from pyjedai.clustering import ConnectedComponentsClustering, UniqueMappingClustering
    from pyjedai.datamodel import Data
    from pyjedai.joins import TopKJoin

    given: dict[str, object] = {}
    for number, table in enumerate(tables, 1):
        given |= {f"dataset_{number}": table, f"id_column_name_{number}": "id"}
    data = Data(**given)
    graph = TopKJoin(K=10, metric="cosine", tokenization="qgrams", qgrams=3).fit(data, tqdm_disable=True)
    records = [(side, each) for side, table in zip("ab", tables, strict=False) for each in table["id"]]
    method = ConnectedComponentsClustering if len(tables) == 1 else UniqueMappingClustering
    for threshold in (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9):
        clusters = method().process(graph, data, similarity_threshold=threshold)
        cluster_of = {record: number for number, cluster in enumerate(clusters) for record in cluster}
        yield write(folder / "peer.csv", ([*record, cluster_of.get(i, "")] for i, record in enumerate(records)))
