"""Write the made-up examples of ``compare`` and ``fit``, the same each time."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
PILLARS = {
    "R1": (830, 2035, 431),
    "R2": (880, 1880, 412),
    "R3": (960, 1815, 384),
    "R4": (1065, 1820, 388),
    "R5": (1135, 1890, 415),
    "R6": (1175, 2030, 434),
}
CREST = {f"C{i + 4}": (1000 + 170 * math.sin(0.22 * i), 1880 + 170 * math.cos(0.22 * i), 420) for i in range(-3, 4)}
# In millimetres: the middle of the crest bends downstream and settles, and the pillar R5 creeps down its slope.
MOVES = {"C3": (1, -6, -2), "C4": (0, -9, -3), "C5": (-1, -6, -2), "R5": (-5, -2, -4)}


def write(path: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def field_book(places: dict[str, np.ndarray], random: np.random.Generator) -> Iterator[list[object]]:
    for station in ("R1", "R2", "R4", "R6"):
        zero = random.uniform(0, 360)
        for target in (name for name in places if name != station):
            east, north, up = places[target] - places[station]
            direction, zenith = np.degrees([math.atan2(east, north), math.atan2(math.hypot(east, north), up)])
            errors = random.normal(0, [1 / 3600, 1.5 / 3600, 0.001])
            direction, zenith, slope = errors + np.array([direction - zero, zenith, math.hypot(east, north, up)])
            yield [station, target, f"{direction % 360:.5f}", f"{zenith:.5f}", f"{slope:.4f}", 1, 1.5, 1]


def dam(random: np.random.Generator) -> None:
    folder, places = EXAMPLES / "dam-epochs", {name: np.array(place) for name, place in {**PILLARS, **CREST}.items()}
    rows = ([name, *(f"{value:.3f}" for value in place), "ENH" * (name in PILLARS)] for name, place in places.items())
    write(folder / "points.csv", "id east north height datum", rows)
    later = {name: place + np.array(MOVES.get(name, 0)) / 1000 for name, place in places.items()}
    header = "from_id to_id direction zenith slope sd_direction sd_zenith sd_slope"
    for name, truth in (("before", places), ("after", later)):
        write(folder / f"{name}.csv", header, field_book(truth, random))


def tank(random: np.random.Generator) -> None:
    """A wall of 12.5 m radius with a dent of 15 mm at T7, on a site grid; and every third mark on another grid."""
    angles = np.radians(np.arange(14) * 24 + random.uniform(-4, 4, 14))
    site = 250 + 400j + (12.5 - 0.015 * (np.arange(14) == 6)) * np.exp(1j * (math.pi / 2 - angles))
    grid = 52_000 + 18_000j + 0.9996 * site * np.exp(-1j * math.radians(30))
    for name, places, sd, step in (("wall", site, 2, 1), ("grid", grid, 3, 3)):
        places = places + random.normal(0, sd / 1000, (len(places), 2)) @ [1, 1j]
        rows = [[f"T{i + 1}", f"{place.real:.4f}", f"{place.imag:.4f}", sd, sd] for i, place in enumerate(places)]
        write(EXAMPLES / "tank" / f"{name}.csv", "id east north sd_east sd_north", rows[::step])


if __name__ == "__main__":
    dam(np.random.default_rng(2))
    tank(np.random.default_rng(1))
