"""Write the made-up subdivision of examples/subdivision: two blocks, a street between them, and a distorted drawing."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).resolve().parents[1] / "examples" / "subdivision"
RANDOM = np.random.default_rng(7)
# name, year, how far its north is turned in degrees, and the scatter of its bearings and distances
OLD, NEW = ("Plan 412", 1958, 0.35, 50 / 3600, 0.018), ("Plan 2071", 2004, 0.0, 25 / 3600, 0.009)
RADIUS = 10
WRONG_LINE, WRONG_BY = 49, 0.9


def true(places: np.ndarray) -> np.ndarray:
    return 1000 + 5000j + places * np.exp(0.2j)


def drawn(places: np.ndarray) -> np.ndarray:
    warp = 0.9 * np.sin(places.real / 45 + 1) + 0.8j * np.cos(places.real / 60 + places.imag / 40)
    return true(places) + warp + 0.7 - 0.5j + 0.005 * places.imag


def lots() -> Iterator[tuple[tuple, list[complex]]]:
    """The two rows of the old block have different widths, so that their corners lie on each other's back lines."""
    rows = (
        (OLD, (0, 21, 42, 63, 84, 105, 126), 0, 32),
        (OLD, (0, 25.2, 50.4, 75.6, 100.8, 126), 32, 62),
        (NEW, (0, 24, 42, 60, 81, 102, 126), -46, -16),
        (NEW, (0, 24, 42, 60, 81, 102, 126), -76, -46),
    )
    for plan, cuts, south, north in rows:
        for west, east in zip(cuts, cuts[1:]):
            ring = [complex(west, south), complex(east, south), complex(east, north), complex(west, north)]
            if (east, north) == (126, -16):
                ring[2:3] = [ring[2] - RADIUS * 1j, ring[2] - RADIUS]
            yield plan, ring


def is_arc(start: complex, end: complex) -> bool:
    return start.real != end.real and start.imag != end.imag


def traced(start: complex, end: complex) -> np.ndarray:
    """As drawn. The block's back line is straight on the drawing too."""
    if is_arc(start, end):
        return drawn(start - RADIUS + RADIUS * np.exp(1j * np.linspace(0, np.pi / 2, 13)))
    ends, back = np.array([start, end]), drawn(np.array([32j, 126 + 32j]))
    return np.where(ends.imag == 32, back[0] + ends.real / 126 * (back[1] - back[0]), drawn(ends))


def text(places: Iterable[complex]) -> str:
    return ", ".join(f"{place.real:.3f} {place.imag:.3f}" for place in places)


def quadrant_bearing(azimuth: float) -> str:
    north, east = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))
    minutes, seconds = divmod(round(np.degrees(np.arctan2(abs(east), abs(north))) * 360) * 10, 60)
    return f"{'N' if north >= 0 else 'S'} {minutes // 60}-{minutes % 60:02d}-{seconds:02d} {'E' if east >= 0 else 'W'}"


def boundaries() -> Iterator[list]:
    sides = {}
    for plan, ring in lots():
        for start, end in zip(ring, [*ring[1:], ring[0]]):
            sides.setdefault(frozenset((start, end)), (plan, start, end))
    for number, ((name, year, turn, sd_angle, sd_length), start, end) in enumerate(sides.values(), 1):
        chord = (true(np.array(end)) - true(np.array(start))) * (-1 if number % 5 == 0 else 1)
        azimuth = np.degrees(np.arctan2(chord.real, chord.imag)) - turn + RANDOM.normal(0, sd_angle)
        distance = abs(chord) + RANDOM.normal(0, sd_length) + WRONG_BY * (number == WRONG_LINE)
        lengths = ["", RADIUS, f"{RADIUS * np.pi / 2:.2f}"] if is_arc(start, end) else [f"{distance:.2f}", "", ""]
        yield [
            f"L{number}",
            quadrant_bearing(azimuth),
            *lengths,
            name,
            year,
            f"LINESTRING ({text(traced(start, end))})",
        ]


def parcels() -> Iterator[list]:
    for number, (plan, ring) in enumerate(lots(), 1):
        outline = [place for pair in zip(ring, [*ring[1:], ring[0]]) for place in traced(*pair)[:-1]]
        area = np.ptp(np.real(ring)) * np.ptp(np.imag(ring)) - (len(ring) > 4) * RADIUS**2 * (1 - np.pi / 4)
        yield [f"Lot {number}", plan[0], f"{area:.2f}", f"POLYGON (({text([*outline, outline[0]])}))"]


def buildings() -> Iterator[list]:
    for number, (_, ring) in enumerate(lots(), 1):
        if number % 4:
            width, depth = RANDOM.uniform(4, 6), RANDOM.uniform(4, 7)
            outline = np.array([-1, 1, 1, -1, -1]) * width + np.array([-1, -1, 1, 1, -1]) * depth * 1j
            centre = (ring[0] + ring[1]) / 2 + RANDOM.uniform(12, 17) * 1j
            yield [f"House on lot {number}", f"POLYGON (({text(drawn(centre + outline))}))"]


def control() -> Iterator[list]:
    places = true(np.array([62j, 126, 126 + 62j, -76j, 126 - 76j, -16j]))
    return ([f"PM{number}", f"{place.real:.3f}", f"{place.imag:.3f}"] for number, place in enumerate(places, 1))


if __name__ == "__main__":
    for name, header, rows in (
        ("boundaries", "line_id bearing distance radius arc_length plan year wkt", boundaries()),
        ("parcels", "lot plan true_area wkt", parcels()),
        ("buildings", "name wkt", buildings()),
        ("control", "id east north", control()),
    ):
        with (FOLDER / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])
