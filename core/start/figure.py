"""The plane figure of a network as a graph: which lengths and which bundles of rays meet at each point."""

from __future__ import annotations

import math
from collections import defaultdict
from statistics import median

from ..model.clues import Clues
from .loci import agreed_angle

NORTH = 0  # the bundle of all azimuths


class Figure:
    """A bundle is a group of rays whose angles to each other are known: a set of directions, or adjoining angles.

    ``readings[p][q][bundle]`` is the azimuth from p to q less the bundle's orientation, whichever end it was read at.
    """

    def __init__(self, clues: Clues, more_lengths: list[tuple[int, int, float]]) -> None:
        self.lengths: dict[int, dict[int, float]] = defaultdict(dict)
        self.readings: dict[int, dict[int, dict[int, float]]] = defaultdict(dict)
        self.own: dict[int, dict[int, list[int]]] = defaultdict(dict)  # the targets of each bundle read at a station
        self.neighbours: dict[int, dict[int, None]] = defaultdict(dict)
        self.lines: dict[int, list[tuple[int, int, float, bool]]] = defaultdict(list)  # lone offsets and chainages
        offsets = _offsets(clues)
        lengths, angles = _beside_lines(clues)
        self.add_lengths([*clues["distance"], *lengths, *more_lengths, *((p, q, abs(z)) for p, q, z in offsets)])
        rays = [(p, q, angle, NORTH) for p, q, angle in clues["bearing"]]
        rays += [(p, q, math.atan2(z.imag, z.real), NORTH) for p, q, z in offsets]
        rays += [(p, q, angle, 1 + number) for p, q, angle, number in clues["direction"]]
        self._add_rays(rays + _rays_of_angles(clues["angle"] + angles))
        self._add_lines(clues)
        known = [length for lengths in self.lengths.values() for length in lengths.values()]
        self.typical_length = median(known) if known else None

    def add_lengths(self, lengths: list[tuple[int, int, float]]) -> None:
        repeated = defaultdict(list)
        for p, q, length in lengths:
            repeated[(p, q) if p < q else (q, p)].append(length)
        for (p, q), values in repeated.items():
            self.lengths[p][q] = self.lengths[q][p] = max(median(values), 1e-6)
            self.neighbours[p][q] = self.neighbours[q][p] = None

    def _add_lines(self, clues: Clues) -> None:
        for sort, partner in (("offset", "chainage"), ("chainage", "offset")):
            paired = {(*sorted(clue[:2]), clue[2]) for clue in clues[partner]}
            for p, q, point, length in clues[sort]:
                if (length or sort == "chainage") and (*sorted((p, q)), point) not in paired:
                    self.lines[point].append((p, q, length, sort == "offset"))
                    for end in (p, q):
                        self.neighbours[end][point] = self.neighbours[point][end] = None

    def _add_rays(self, rays: list[tuple[int, int, float, int]]) -> None:
        repeated = defaultdict(list)
        for p, q, angle, bundle in rays:
            repeated[p, q, bundle].append(angle)
        for (p, q, bundle), angles in repeated.items():
            angle = agreed_angle(angles)[0]
            self.readings[p].setdefault(q, {})[bundle] = angle
            self.readings[q].setdefault(p, {})[bundle] = angle + math.pi
            self.neighbours[p][q] = self.neighbours[q][p] = None
            if bundle != NORTH:
                self.own[p].setdefault(bundle, []).append(q)


def _beside_lines(clues: Clues) -> tuple[list[tuple], list[tuple]]:
    """The lengths and angles that lead to points with a chainage and an offset, or between the ends of a line."""
    offsets = {clue[:3]: clue[3] for clue in clues["offset"]}
    offsets = {**{(q, p, point): -length for (p, q, point), length in offsets.items()}, **offsets}
    seen = {clue[:3]: complex(clue[3], offsets[clue[:3]]) for clue in clues["chainage"] if clue[:3] in offsets}
    lengths = [(p, point, abs(z)) for (p, _, point), z in seen.items()]
    angles = [(p, point, q, math.atan2(z.imag, z.real)) for (p, q, point), z in seen.items()]
    for p, q, point in clues["between"]:
        if (p, q, point) not in seen and (q, p, point) not in seen:
            angles += [(p, point, q, 0.0), (q, point, p, 0.0), (point, p, q, math.pi)]
    return lengths, angles


def _offsets(clues: Clues) -> list[tuple[int, int, complex]]:
    """The pairs of points whose differences in both east and north are observed."""
    parts: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
    for p, q, axis, length in clues["difference"]:
        parts[min(p, q), max(p, q)][axis] = length if p < q else -length
    return [(p, q, complex(part[1], part[0])) for (p, q), part in parts.items() if 0 in part and 1 in part]


def _rays_of_angles(angles: list[tuple]) -> list[tuple[int, int, float, int]]:
    """Chain the angles of each station into bundles, which get negative numbers."""
    turns: dict[tuple[int, int], dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for station, fore, back, angle in angles:
        turns[station, back][fore].append(angle)
        turns[station, fore][back].append(-angle)
    rays: dict[tuple[int, int], tuple[float, int]] = {}
    for station, first in turns:
        if (station, first) not in rays:
            bundle, waiting = -1 - len(rays), [first]
            rays[station, first] = (0.0, bundle)
            for back in waiting:
                for fore, repeats in turns[station, back].items():
                    if (station, fore) not in rays:
                        rays[station, fore] = (rays[station, back][0] + agreed_angle(repeats)[0], bundle)
                        waiting.append(fore)
    return [(station, target, angle, bundle) for (station, target), (angle, bundle) in rays.items()]
