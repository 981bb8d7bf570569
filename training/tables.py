"""The tables to train on: public sets, variants of them, and made-up tables. They are written under `build/`."""

import csv
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from made_up import Tables, made_up, typo

csv.field_size_limit(1 << 30)

# The sets with full labels. Those of one family share records or a source, so they are left out together.
FAMILIES = {
    "dblp": ["dblp-acm", "dblp-acm-dirty", "dblp-scholar"],
    "reviews": ["reviews-haematology", "reviews-respiratory"],
    **{
        name: [name]
        for name in (
            *("abt-buy", "amazon-google", "walmart-amazon", "sigmod22-notebooks", "musicbrainz-20k", "cora"),
            *("affiliations", "patstat", "nyc-funding", "chicago-childcare", "listed-companies", "fodors-zagats"),
            *("airports", "congress", "febrl3", "historical-50k", "ons-census", "rldata10000", "baseball-register"),
            *("abebooks", "wiki-names", "geonames-385k", "melo-de-en"),
        )
    },
}
MADE_UP = 234
MOST_ROWS = 12000


@dataclass
class Source:
    folder: Path
    family: str
    is_variant: bool


def read(path: Path) -> list[list[str]]:
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def truth_of(folder: Path) -> Path:
    return next(path for path in (folder / "matches_full.csv", folder / "matches.csv") if path.exists())


def load(folder: Path) -> Tables:
    """Records that matches connect are taken as one entity."""
    files = [read(path) for path in (folder / "a.csv", folder / "b.csv") if path.exists()]
    keys = [(side, row[0]) for side, rows in enumerate(files) for row in rows[1:]]
    number = {key: i for i, key in enumerate(keys)}
    parent = list(range(len(keys)))

    def root(i: int) -> int:
        while parent[i] != i:
            parent[i] = parent[parent[i]]
            i = parent[i]
        return i

    for a, b, *_ in read(truth_of(folder))[1:]:
        parent[root(number[0, a])] = root(number[len(files) - 1, b])
    return Tables(
        [rows[0][1:] for rows in files],
        [[(root(number[side, row[0]]), row[1:]) for row in rows[1:]] for side, rows in enumerate(files)],
    )


def save(tables: Tables, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)

    def write(name: str, rows: list[list[str]]) -> None:
        with open(folder / name, "w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)

    for name, header, rows in zip(("a.csv", "b.csv"), tables.headers, tables.rows, strict=False):
        write(name, [["id", *header], *([str(i), *cells] for i, (_, cells) in enumerate(rows))])
    members: dict[int, list[int]] = {}
    for i, (entity, _) in enumerate(tables.rows[-1]):
        members.setdefault(entity, []).append(i)
    pairs = ((a, b) for a, (entity, _) in enumerate(tables.rows[0]) for b in members.get(entity, []))
    write("matches.csv", [["a_id", "b_id"], *([str(a), str(b)] for a, b in pairs if len(tables.rows) == 2 or a < b)])


def some_entities(tables: Tables, rows: int, rng: random.Random) -> Tables:
    """About that many rows, in whole entities."""
    share = rows / sum(map(len, tables.rows))
    entities = sorted({entity for table in tables.rows for entity, _ in table})
    kept = {entity for entity in entities if rng.random() < share}
    return Tables(tables.headers, [[row for row in table if row[0] in kept] for table in tables.rows])


def thinned(tables: Tables, share: float, rng: random.Random) -> Tables:
    """That share of the entities keep their matches. The others keep one record, or those of one table."""
    places: dict[int, list[tuple[int, int]]] = {}
    for side, table in enumerate(tables.rows):
        for i, (entity, _) in enumerate(table):
            places.setdefault(entity, []).append((side, i))
    dropped = set()
    for own in places.values():
        if rng.random() >= share:
            kept = rng.choice(own)
            dropped |= {place for place in own if (place != kept if len(tables.rows) == 1 else place[0] != kept[0])}
    rows = [[row for i, row in enumerate(table) if (side, i) not in dropped] for side, table in enumerate(tables.rows)]
    return Tables(tables.headers, rows)


def as_one_column(tables: Tables) -> Tables:
    rows = [[(entity, [" ".join(filter(None, cells))]) for entity, cells in table] for table in tables.rows]
    return Tables([["text"]] * len(rows), rows)


def turned(tables: Tables, rng: random.Random) -> Tables | None:
    """Two tables as one, or one as two."""
    if len(tables.rows) == 2:
        same_columns = tables.headers[0] == tables.headers[1]
        return Tables(tables.headers[:1], [tables.rows[0] + tables.rows[1]]) if same_columns else None
    halves: list[list[tuple[int, list[str]]]] = [[], []]
    for row in tables.rows[0]:
        halves[rng.random() < 0.6].append(row)
    return Tables(tables.headers * 2, halves)


def garbled(tables: Tables, rng: random.Random) -> Tables:
    """Real records with made-up duplicates, from near copies to loose ones, and from pairs to large groups."""
    originals = list(dict(tables.rows[0]).items())
    rng.shuffle(originals)
    columns = range(len(tables.headers[0]))
    noise, gaps, moves = rng.uniform(0.08, 0.55), rng.choice([0, 0.1, 0.3]), rng.choice([0, 0, 0.4])
    share, largest = rng.choice([0.15, 0.4, 0.7, 0.9]), rng.choice([2, 4, 6, 20, 20, 80])
    other_digits = [rng.choice([0, noise, 0.9]) for _ in columns]
    wrong_cells = rng.choice([0, 0.05, 0.15]) if len(columns) > 3 else 0
    common = [[word for _, cells in originals[:40] for word in cells[column].split()] for column in columns]

    def garble(text: str, column: int) -> str:
        words = []
        for word in text.split():
            if any(map(str.isdigit, word)):
                rewritten = rng.choice([typo(word, rng), str(rng.randrange(10 ** min(len(word), 6))), word[-2:], ""])
                words.append(rewritten if rng.random() < other_digits[column] else word)
            elif rng.random() >= noise:
                words.append(word)
            else:
                added = f"{word} {rng.choice(common[column] or [''])}"
                words.append(rng.choice(["", "", typo(word, rng), typo(word, rng), word[: rng.randint(1, 4)], added]))
        return " ".join(" ".join(words).split()) or text

    def again(cells: list[str]) -> list[str]:
        cells = [garble(cells[column], column) for column in columns]
        cells = [rng.choice(originals)[1][i] if rng.random() < wrong_cells else cells[i] for i in columns]
        longest = max(columns, key=lambda column: len(cells[column]))
        for column in columns:
            if column != longest and rng.random() < gaps + moves:
                cells[longest] += f" {cells[column]}" if rng.random() * (gaps + moves) < moves else ""
                cells[column] = ""
        return cells

    rows: list[tuple[int, list[str]]] = []
    for entity, cells in originals:
        count = round(2 * (largest / 2) ** rng.random() ** 2) if rng.random() < share else 1
        own = [cells]
        for _ in range(count - 1):
            own.append(again(rng.choice([cells, cells, own[-1]])))
        rows += [(entity, each) for each in own] if len(rows) < MOST_ROWS // 4 else []
    rng.shuffle(rows)
    return Tables(tables.headers[:1], [rows])


def variants(whole: Tables, rng: random.Random) -> Iterator[tuple[str, Tables | None]]:
    tables = some_entities(whole, MOST_ROWS, rng)
    small = some_entities(whole, min(1500, sum(map(len, whole.rows)) // 3), rng)
    yield "small", small
    yield "few", thinned(tables, 0.2, rng)
    yield "rare", thinned(tables, 0.02, rng)
    yield "turned", turned(some_entities(whole, MOST_ROWS // 2, rng), rng)
    yield "turned-few", (other := turned(tables, rng)) and thinned(other, 0.15, rng)
    if len(whole.headers[0]) > 1:
        yield "text", as_one_column(some_entities(whole, MOST_ROWS // 3, rng))
    for number in range(8 if len(whole.headers[0]) > 2 else 4):
        made = garbled(tables, rng := random.Random(f"{whole.rows[0][0]} {number}"))
        made = as_one_column(made) if number in (0, 4) else made
        yield f"garbled-{number}", turned(made, rng) if number == 1 else made


def write_tables(data: Path, folder: Path) -> Iterator[Source]:
    """What is there already is not written again."""
    for family, names in FAMILIES.items():
        for name in names:
            if not (folder / name).exists():
                whole, rng = load(data / name), random.Random(name)
                for variant, tables in variants(whole, rng):
                    if tables and min(map(len, tables.rows)) >= 50:
                        save(tables, folder / name / variant)
                if sum(map(len, whole.rows)) > 70000:
                    save(some_entities(whole, 40000, rng), folder / name / "part")
            # Matches in two languages have nothing in common that could be learned.
            if not (folder / name / "part").exists() and name != "melo-de-en":
                yield Source(data / name, family, False)
            for path in sorted((folder / name).iterdir()):
                yield Source(path, family, path.name != "part")
    for seed in range(MADE_UP):
        path = folder / "made-up" / str(seed)
        if not path.exists():
            save(made_up(seed), path)
        yield Source(path, "made-up", True)
