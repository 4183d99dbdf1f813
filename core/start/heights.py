"""Start heights, and the horizontal lengths that sloping sights give."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from statistics import median

import numpy as np

from ..model.clues import Clues


class Heights:
    def __init__(self, clues: Clues, known: dict[int, float], hints: dict[int, float]) -> None:
        self.heights, self._hints = dict(known), hints
        self.mirrored: dict[int, float] = {}  # the other height of points that have two
        self._clues = clues
        self._slopes: dict[int, dict[int, tuple[float, float]]] = defaultdict(dict)  # length and lift, both ways
        for p, q, length, lift in clues["slope"]:
            self._slopes[p][q] = (length, lift)
        for p, q, length, lift in clues["slope"]:
            self._slopes[q].setdefault(p, (length, -lift))
        self._lengths = {(min(p, q), max(p, q)): length for p, q, length in clues["distance"]}
        self._rises: dict[int, list[tuple[int, float]]] = defaultdict(list)
        self._zeniths = list(clues["zenith"])  # those that have not given a rise yet
        for p, q, axis, rise in clues["difference"]:
            if axis == 2:
                self._add_rise(p, q, rise)

    def _add_rise(self, p: int, q: int, rise: float) -> None:
        self._rises[p].append((q, rise))
        self._rises[q].append((p, -rise))

    def spread(self, places: Mapping[int, complex]) -> None:
        """Carry heights along levelled lines, and along zenith angles whose length is known."""
        waiting = []
        for clue in self._zeniths:
            p, q, zenith, lift = clue
            level = abs(places[q] - places[p]) if p in places and q in places else None
            level = self._lengths.get((min(p, q), max(p, q)), level)
            if q in self._slopes[p]:
                self._add_rise(p, q, self._slopes[p][q][0] * math.cos(zenith) - lift)
            elif level is not None and abs(math.sin(zenith)) > 1e-3:
                self._add_rise(p, q, level / math.tan(zenith) - lift)
            else:
                waiting.append(clue)
        self._zeniths = waiting
        self._carry(list(self.heights))

    def _carry(self, sources: list[int]) -> None:
        waiting = deque(sources)
        while waiting:
            for point, _ in self._rises[waiting.popleft()]:
                if point not in self.heights:
                    votes = (self.heights[other] - rise for other, rise in self._rises[point] if other in self.heights)
                    self.heights[point] = median(votes)
                    waiting.append(point)

    def level_lengths(self, last_resort: bool) -> list[tuple[int, int, float]]:
        """Slope distances brought to the level. As a last resort, one of unknown slope counts as level."""
        found = {}
        for p, q, zenith, lift in self._clues["zenith"]:
            if q in self._slopes[p]:
                found[p, q] = self._slopes[p][q][0] * math.sin(zenith)
            elif p in self.heights and q in self.heights and last_resort and abs(math.cos(zenith)) > 0.1:
                found[p, q] = abs((self.heights[q] + lift - self.heights[p]) * math.tan(zenith))
        heights = {**self._hints, **self.heights} if last_resort else self.heights
        for p, q, length, lift in self._clues["slope"]:
            rise = heights[q] - heights[p] if p in heights and q in heights else None
            rise = next((rise for other, rise in self._rises[p][:100] if other == q), rise)
            if (p, q) not in found and (q, p) not in found and (rise is not None or last_resort):
                square = length**2 - (rise + lift) ** 2 if rise is not None else -1
                found[p, q] = math.sqrt(square) if square >= 0 else length
        return [(p, q, length) for (p, q), length in found.items()]

    def intersect_spheres(self, places: dict[int, complex]) -> bool:
        """Place the points that three or more slope distances reach from points with all coordinates."""
        before = len(places) + len(self.heights)
        waiting = deque(point for point in self._slopes if point not in self.heights)
        while waiting:
            point = waiting.popleft()
            near = [other for other in self._slopes[point] if other in places and other in self.heights]
            if point in self.heights or len(near) < (1 if point in places else 3):
                continue
            centres = np.array(
                [[places[o].real, places[o].imag, self.heights[o] + self._slopes[point][o][1]] for o in near]
            )
            radii = np.array([self._slopes[point][other][0] for other in near])
            both = _on_vertical(places[point], centres, radii) if point in places else _in_space(centres, radii)
            if both is not None:
                north, east, self.heights[point] = self._choose(point, both, centres, radii)
                places[point] = complex(north, east)
                self._carry([point])
                waiting.extend(self._slopes[point])
        return len(places) + len(self.heights) > before

    def _choose(self, point: int, both: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> list[float]:
        misfits = np.abs(np.linalg.norm(both[:, None] - centres, axis=2) - radii).sum(axis=1)
        if misfits.max() > 3 * misfits.min() + 1e-4 * radii.mean():
            return both[misfits.argmin()].tolist()
        gaps = np.abs(both[:, 2] - self._hints.get(point, np.nan))
        if gaps.min() < gaps.max() / 2:
            return both[gaps.argmin()].tolist()
        lower, upper = both[np.argsort(both[:, 2])].tolist()
        if upper[2] - lower[2] > 0.01 * radii.mean():
            self.mirrored[point] = lower[2]
        return upper

    def complete(self, wanted: list[int], places: dict[int, complex]) -> list[int]:
        """Start the groups that no known height reaches from a hint, or else from 0. Returns where 0 was taken."""
        self.spread(places)
        self.intersect_spheres(places)
        invented = []
        for point in sorted(wanted, key=lambda point: point not in self._hints):
            if point not in self.heights:
                invented += [] if point in self._hints else [point]
                self.heights[point] = self._hints.get(point, 0.0)
                self._carry([point])
                if self._slopes[point]:
                    self.intersect_spheres(places)
        return invented


def _on_vertical(place: complex, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    squares = radii**2 - (centres[:, 0] - place.real) ** 2 - (centres[:, 1] - place.imag) ** 2
    steepest = (squares / radii**2).argmax()
    rise = math.sqrt(max(squares[steepest], 1e-6 * radii[steepest] ** 2))
    return np.array([[place.real, place.imag, centres[steepest, 2] + side * rise] for side in (1, -1)])


def _in_space(centres: np.ndarray, radii: np.ndarray) -> np.ndarray | None:
    """The best place on either side of the plane through the centres; None when those lie in a line."""
    middle = centres.mean(axis=0)
    _, spread, axes = np.linalg.svd(centres - middle)
    if spread[1] < 1e-3 * spread[0]:
        return None
    local = (centres - middle) @ axes.T
    design = np.column_stack([-2 * local[:, :2], np.ones(len(radii))])
    x, y, square = np.linalg.lstsq(design, radii**2 - (local**2).sum(axis=1), rcond=None)[0]
    off = math.sqrt(max(square - x * x - y * y, 1e-6 * radii.min() ** 2))
    both = middle + np.array([[x, y, off], [x, y, -off]]) @ axes
    for place in both:
        for _ in range(10):
            offsets = place - centres
            lengths = np.linalg.norm(offsets, axis=1) + 1e-12
            place += np.linalg.lstsq(offsets / lengths[:, None], radii - lengths, rcond=1e-2)[0]
    return both
