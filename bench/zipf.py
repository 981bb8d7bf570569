"""Synthetic tables with very common words."""

from functools import cache

import numpy as np
from harness import BUILD


def zipf_tables(name: str, rows: int, length: int, exponent: float) -> str:
    """Writes a set whose words follow Zipf's law. B is A with a fifth of its words drawn again."""
    generator = np.random.default_rng(0)
    a = generator.zipf(exponent, (rows, length)) % 1_000_000
    b = np.where(generator.random(a.shape) < 0.2, generator.zipf(exponent, a.shape) % 1_000_000, a)
    folder = BUILD / "bench-data" / f"synthetic-{name}"
    folder.mkdir(parents=True, exist_ok=True)
    for side, table in {"a": a, "b": b}.items():
        lines = (f"{row},w{' w'.join(map(str, words))}\n" for row, words in enumerate(table.tolist()))
        (folder / f"{side}.csv").write_text("id,text\n" + "".join(lines))
    (folder / "matches.csv").write_text("a_id,b_id\n" + "".join(f"{row},{row}\n" for row in range(rows)))
    return folder.name


@cache
def skewed() -> str:
    return zipf_tables("skewed", 100_000, 12, 1.5)
