"""Large made-up tables of people, companies and addresses, in which one record in fifty is a duplicate.

Names are as unevenly common as real ones: about 1% of the people have the commonest surname, and 2% the commonest given
name. So most records have namesakes, and few have a match.
"""

import csv
import random
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path

SYLLABLES = [start + end for start in [*"bcdfghjklmnprstvwz", "ch", "st", "br"] for end in [*"aeiou", "an", "er", "el"]]
STREET_KINDS = {"Street": "St", "Road": "Rd", "Avenue": "Ave", "Lane": "Ln"}
LEGAL_FORMS = {"Limited": "Ltd", "Incorporated": "Inc", "Company": "Co", "Corporation": "Corp"}
Record = list[str]


class Names:
    """Coined words, drawn by the law of Zipf and Mandelbrot."""

    def __init__(self, rng: random.Random, count: int, flatness: int) -> None:
        self._rng = rng
        self._words = ["".join(rng.choices(SYLLABLES, k=2 + (rank > 300) + (rank % 5 == 4))) for rank in range(count)]
        self._weights = list(accumulate((rank + flatness) ** -1.05 for rank in range(count)))

    def __call__(self) -> str:
        return self._rng.choices(self._words, cum_weights=self._weights)[0].title()


class Maker:
    def __init__(self, rows: int) -> None:
        rng = self.rng = random.Random(1)
        self.given, self.surname = Names(rng, 8000, 8), Names(rng, rows // 5 + 1, 12)
        self.town, self.street, self.trade = Names(rng, 3000, 2), Names(rng, 30000, 20), Names(rng, 400, 5)

    def address(self) -> Record:
        rng, town = self.rng, self.town()
        postcode = (int.from_bytes(town.encode()) + rng.randrange(8)) % 90001 + 10000
        street = f"{int(300 ** rng.random())} {self.street()} {rng.choice(list(STREET_KINDS))}"
        return [street, town, str(postcode)]

    def person(self) -> Record:
        rng = self.rng
        born = f"{rng.randint(1935, 2005)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
        return [self.given(), self.surname(), born if rng.random() < 0.9 else "", *self.address()]

    def company(self) -> Record:
        words = [self.surname() for _ in range(self.rng.randint(1, 2))]
        return [" ".join([*words, self.trade(), self.rng.choice(list(LEGAL_FORMS))]), *self.address()]

    def again(self, record: Record) -> Record:
        """With some words cut short, a slip in one cell, and now and then an empty one."""
        rng, short = self.rng, STREET_KINDS | LEGAL_FORMS
        cells = [" ".join(short.get(w, w) if rng.random() < 0.5 else w for w in cell.split()) for cell in record]
        slipped = rng.randrange(len(cells))
        if places := [i for i, character in enumerate(cells[slipped]) if character.islower()]:
            at = rng.choice(places)
            cells[slipped] = cells[slipped][:at] + rng.choice(["", *"aeilnrst"]) + cells[slipped][at + 1 :]
        if rng.random() < 0.3:
            cells[rng.randrange(1, len(cells))] = ""
        return cells


ADDRESS = ["street", "city", "postcode"]
KINDS: dict[str, tuple[list[str], Callable[[Maker], Record]]] = {
    "people": (["first_name", "last_name", "birth_date", *ADDRESS], Maker.person),
    "companies": (["name", *ADDRESS], Maker.company),
    "addresses": (ADDRESS, Maker.address),
}


def write_made_up(folder: Path, kind: str, rows: int) -> None:
    maker, (columns, make) = Maker(rows), KINDS[kind]
    distinct: dict[tuple[str, ...], None] = {}
    while len(distinct) < rows - rows // 50:
        distinct[tuple(make(maker))] = None
    records = [[f"a{i}", *record] for i, record in enumerate(distinct)]
    copied = maker.rng.sample(range(len(records)), rows // 50)
    records += [[f"b{i}", *maker.again(records[i][1:])] for i in copied]
    maker.rng.shuffle(records)
    folder.mkdir(parents=True, exist_ok=True)
    matches = [[f"a{i}", f"b{i}"] for i in copied]
    for name, lines in (("a.csv", [["id", *columns], *records]), ("matches.csv", [["a_id", "b_id"], *matches])):
        with open(folder / name, "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(lines)
