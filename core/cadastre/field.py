"""The shift at any place, from those of the network's points: a rubber sheet of triangles.

It depends on the network alone, so that layers which are moved one after another still fit each other.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import Delaunay

from .arcs import as_complex, as_pairs
from .topology import find_touches, pair_keys, tree_of

_SPLITS = 8  # how often a boundary is halved to become sides of triangles
_NEIGHBOURS = 6
_SLENDER = 0.1  # a network narrower than this part of its length says nothing of the strain across it
_MOST_IN_RING = 20_000


class ShiftField:
    """``lines`` are pairs of points between which the sheet must stay straight, with those ``within`` of them."""

    def __init__(
        self, old: np.ndarray, new: np.ndarray, lines: np.ndarray, within: float, tick: Callable[[], None]
    ) -> None:
        self._origin = old.mean()
        self._old, self._shifts, self._lines = old - self._origin, new - old, lines
        self._within, self._tick = within, tick
        self._extent = max(float(np.hypot(*np.ptp(as_pairs(old), axis=0))), 1.0)

    def __call__(self, places: np.ndarray) -> np.ndarray:
        """Beyond the sheet, the shift is that at its rim."""
        if not len(places):
            return places
        mesh, shifts = self._sheet
        xy = np.clip(as_pairs(places - self._origin), mesh.min_bound + 1e-6, mesh.max_bound - 1e-6)
        corners = mesh.simplices[mesh.find_simplex(xy, tol=1e-9)]
        arms = as_complex(mesh.points[corners] - xy[:, None])
        weights = np.abs((np.conj(np.roll(arms, 1, axis=1)) * np.roll(arms, 2, axis=1)).imag)
        return np.asarray((weights * shifts[corners]).sum(axis=1) / weights.sum(axis=1))

    def beyond(self, places: np.ndarray) -> np.ndarray:
        """Which places lie well outside the network, where shifts are extrapolated."""
        if not len(places):
            return np.zeros(0, bool)
        ring, relative = self._ring, places - self._origin
        ring = ring[np.argsort(np.angle(ring))]
        after = np.searchsorted(np.angle(ring), np.angle(relative)) % len(ring)
        return np.asarray((np.conj(ring[after] - ring[after - 1]) * (relative - ring[after - 1])).imag < 0)

    @cached_property
    def _trend(self) -> Callable[[np.ndarray], np.ndarray]:
        """An affine transformation, or a similarity where the points lie near one line."""
        spread = np.linalg.svd(as_pairs(self._old), compute_uv=False)
        is_wide = len(self._old) > 2 and spread[-1] > _SLENDER * spread[0]

        def terms(places: np.ndarray) -> np.ndarray:
            return np.column_stack([np.ones(len(places)), places, *[np.conj(places)] * int(is_wide)])

        factors = np.linalg.lstsq(terms(self._old), self._shifts, rcond=None)[0]
        return lambda places: terms(places) @ factors

    @cached_property
    def _ring(self) -> np.ndarray:
        """Places around the network. They keep thin triangles, and so sudden changes, away from its outline."""
        from shapely.geometry import LineString

        xy = as_pairs(self._old)
        hull = LineString(np.vstack([xy, xy[0] + 1e-3])).convex_hull
        spacing = max(np.sqrt(hull.area / len(xy)), self._extent / len(xy))
        outline = as_complex(np.asarray(hull.buffer(spacing).exterior.coords))
        run = np.r_[0, np.cumsum(np.abs(np.diff(outline)))]
        stations = np.linspace(0, run[-1], int(min(2 * run[-1] / spacing, _MOST_IN_RING)), endpoint=False)
        return np.interp(stations, run, outline)

    def _surroundings(self) -> tuple[np.ndarray, np.ndarray]:
        """The ring takes after the nearest points, and a frame far out has the trend alone."""
        ring, rest = self._ring, self._shifts - self._trend(self._old)
        apart, nearest = tree_of(self._old).query(as_pairs(ring), list(range(1, min(_NEIGHBOURS, len(rest)) + 1)))
        local = (rest[nearest] / apart**4).sum(axis=1) / (1 / apart**4).sum(axis=1)
        side = 3 * np.abs(ring).max() * (1 + 1j * np.linspace(-1, 1, 8, endpoint=False))
        around = np.r_[ring, side, 1j * side, -side, -1j * side]
        return around, self._trend(around) + np.r_[local, np.zeros(4 * len(side))]

    def _pieces(self) -> np.ndarray:
        """The lines, cut at the points that lie on them."""
        first, second = self._lines.T
        touches = find_touches(self._old, self._old[first], self._old[second], np.zeros(len(first)), self._within)
        line = np.r_[np.arange(len(first)), touches.edge, np.arange(len(first))]
        order = np.argsort(line, kind="stable")
        chain = np.r_[first, touches.place, second][order]
        return np.column_stack([chain[:-1], chain[1:]])[np.diff(line[order]) == 0]

    @cached_property
    def _sheet(self) -> tuple[Delaunay, np.ndarray]:
        around, around_shifts = self._surroundings()
        places, shifts, lines = np.r_[self._old, around], np.r_[self._shifts, around_shifts], self._pieces()
        for splits_left in range(_SPLITS, -1, -1):
            self._tick()
            mesh, count = Delaunay(as_pairs(places)), len(places)
            sides = pair_keys(mesh.simplices, np.roll(mesh.simplices, 1, axis=1), count)
            keys = np.unique(pair_keys(lines[:, 0], lines[:, 1], count))
            lines, lacking = np.column_stack(np.divmod(keys, count)), ~np.isin(keys, sides)
            if not (lacking.any() and splits_left):
                break
            ends, middles = lines[lacking], count + np.arange(lacking.sum())
            places, shifts = np.r_[places, places[ends].mean(axis=1)], np.r_[shifts, shifts[ends].mean(axis=1)]
            lines = np.vstack([lines[~lacking], *(np.column_stack([end, middles]) for end in ends.T)])
        return mesh, shifts
