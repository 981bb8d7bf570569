"""`default` with -k auto beside Splink's blocking on DuckDB, with rules written for each table: files to pairs."""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb
from harness import THREADS, block, data_set, print_machine, print_table
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

RULES = {
    "historical-50k": [
        ("first_name", "surname"),
        ("surname", "dob"),
        ("first_name", "dob"),
        ("postcode_fake",),
        ("birth_place", "dob"),
        ("birth_place", "surname"),
    ],
    "synthetic-dedup-1000000": [
        ("title",),
        ("authors", "year"),
        ("substr(title, 1, 20)", "year"),
        ("right(title, 20)", "year"),
        ("substr(authors, 1, 12)", "venue"),
    ],
}


def splink(name: str) -> tuple[float, int, float]:
    """Seconds, pairs and recall."""
    folder = data_set(name)
    database = duckdb.connect(config={"threads": THREADS})
    settings = SettingsCreator(
        link_type="dedupe_only",
        unique_id_column_name="id",
        blocking_rules_to_generate_predictions=[block_on(*rule) for rule in RULES[name]],
    )
    with tempfile.TemporaryDirectory() as temporary:
        start = time.perf_counter()
        database.execute("create table records as from read_csv(?, all_varchar = true)", [str(folder / "a.csv")])
        pairs = Linker(DuckDBAPI(database).register("records"), settings).inference.deterministic_link().physical_name
        database.sql(f"select id_l, id_r from {pairs}").to_csv(str(Path(temporary) / "pairs.csv"))
        seconds = time.perf_counter() - start
    ((count, recall),) = database.execute(
        f"""select (select count(*) from {pairs}), avg((id_l is not null)::int)
            from read_csv(?, all_varchar = true) left join {pairs}
            on least(a_id, b_id) = least(id_l, id_r) and greatest(a_id, b_id) = greatest(id_l, id_r)""",
        [str(folder / "matches.csv")],
    ).fetchall()
    return seconds, count, recall


def rows(names: list[str]) -> Iterator[list[str]]:
    for name in names:
        run = block(name, "-k", "auto")
        results = {"`-k auto`": (run["seconds"]["total"], run["pairs"], run["recall"]), "Splink": splink(name)}
        for blocker, (seconds, pairs, recall) in results.items():
            yield [name, blocker, f"{seconds:.1f}", f"{pairs:,}", f"{recall:.4f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(RULES))
    print_machine()
    print_table(["Tables", "Blocker", "Seconds", "Pairs", "Recall"], rows(parser.parse_args().sets))


if __name__ == "__main__":
    main()
