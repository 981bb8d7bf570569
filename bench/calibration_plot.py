"""Draws how often pairs of each score are matches."""

import bisect
import statistics
from pathlib import Path

EDGES = [0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98]
LEAST_PAIRS = 20
LEFT, TOP, SIDE = 60, 40, 360

Point = tuple[float, float]


def points_of(scored: list[tuple[float, bool]]) -> dict[int, Point]:
    """For each band of scores with enough pairs: their mean score, and the share that are matches."""
    bands: dict[int, list[tuple[float, bool]]] = {}
    for pair in scored:
        bands.setdefault(bisect.bisect(EDGES, pair[0]), []).append(pair)
    return {
        band: (statistics.fmean(score for score, _ in pairs), statistics.fmean(is_match for _, is_match in pairs))
        for band, pairs in sorted(bands.items())
        if len(pairs) >= LEAST_PAIRS
    }


def line(points: list[Point], style: str) -> str:
    places = " ".join(f"{LEFT + SIDE * x:.0f},{TOP + SIDE * (1 - y):.0f}" for x, y in points)
    return f'<polyline points="{places}" fill="none" {style}/>'


def label(x: float, y: float, text: str, more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="middle" {more}>{text}</text>'


def write_plot(sets: dict[str, list[tuple[float, bool]]], path: Path) -> None:
    curves = [points_of(scored) for scored in sets.values()]
    in_bands = [[curve[band] for curve in curves if band in curve] for band in range(len(EDGES) + 1)]
    middle = [
        (statistics.median(x for x, _ in some), statistics.median(y for _, y in some)) for some in in_bands if some
    ]
    shapes = [
        '<rect width="100%" height="100%" fill="white"/>',
        label(LEFT + SIDE / 2, 22, f"Each of {len(sets)} public sets, held out, and their median"),
        line([(0, 1), (0, 0), (1, 0)], 'stroke="#333"'),
        line([(0, 0), (1, 1)], 'stroke="#333" stroke-dasharray="4"'),
        *(line(list(curve.values()), 'stroke="#b8c4d0"') for curve in curves),
        line(middle, 'stroke="#0b5cad" stroke-width="3"'),
        *(label(LEFT + SIDE * tick, TOP + SIDE + 18, f"{tick:g}") for tick in (0, 0.25, 0.5, 0.75, 1)),
        *(label(LEFT - 18, TOP + SIDE * (1 - tick) + 4, f"{tick:g}") for tick in (0.25, 0.5, 0.75, 1)),
        label(LEFT + SIDE / 2, TOP + SIDE + 40, "Score"),
        label(-TOP - SIDE / 2, 16, "Share of the pairs that are matches", 'transform="rotate(-90)"'),
    ]
    size = f'width="{LEFT + SIDE + 20}" height="{TOP + SIDE + 50}" font-family="sans-serif" font-size="13"'
    path.write_text("\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', *shapes, "</svg>\n"]))
