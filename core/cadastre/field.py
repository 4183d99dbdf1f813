"""The shift at any place, from those of the network's points: a smooth rubber sheet that keeps boundaries straight.

It depends on the network alone, so that layers which are moved one after another still fit each other.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import Delaunay

from .arcs import as_complex, as_pairs
from .patches import Patches, arms_of
from .topology import distinct_pairs, find_touches, pair_keys, tree_of

_ROUNDS = 40  # of halving; a new point can push the next boundary out, and so on through a row of narrow lots
_SHORTEST_PIECE = 0.02  # metres; boundaries that cross would be halved for ever
_NO_LINES = np.zeros((0, 2), int)
_NEIGHBOURS = 6
_SLENDER = 0.1  # a network narrower than this part of its length says nothing of the strain across it
_MOST_IN_RING = 20_000
_PLACES_AT_ONCE = 200_000


class ShiftField:
    """The sheet stays straight along ``boundaries``, with the points ``within`` of them.

    So it does along the ``sights`` that happen to be sides of its triangles. Both are pairs of points.
    """

    def __init__(
        self,
        old: np.ndarray,
        new: np.ndarray,
        tick: Callable[[], None],
        boundaries: np.ndarray = _NO_LINES,
        sights: np.ndarray = _NO_LINES,
        within: float = 0,
    ) -> None:
        self._origin = old.mean()
        self._old, self._shifts = old - self._origin, new - old
        self._boundaries, self._sights, self._within, self._tick = boundaries, sights, within, tick
        self._extent = max(float(np.hypot(*np.ptp(as_pairs(old), axis=0))), 1.0)

    def __call__(self, places: np.ndarray) -> np.ndarray:
        """Beyond the sheet, the shift is that at its rim."""
        if not len(places):
            return places
        mesh, patches = self._sheet
        xy = np.clip(as_pairs(places - self._origin), mesh.min_bound + 1e-6, mesh.max_bound - 1e-6)
        shifts = []
        for batch in np.array_split(xy, len(xy) // _PLACES_AT_ONCE + 1):
            self._tick()
            shifts.append(patches.at(as_complex(batch), mesh.find_simplex(batch, tol=1e-9)))
        return np.concatenate(shifts)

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
        """The boundaries, cut at the points that lie on them."""
        first, second = self._boundaries.T
        touches = find_touches(self._old, self._old[first], self._old[second], np.zeros(len(first)), self._within)
        line = np.r_[np.arange(len(first)), touches.edge, np.arange(len(first))]
        order = np.argsort(line, kind="stable")
        chain = np.r_[first, touches.place, second][order]
        return np.column_stack([chain[:-1], chain[1:]])[np.diff(line[order]) == 0]

    @cached_property
    def _sheet(self) -> tuple[Delaunay, Patches]:
        """Boundaries are halved until they are sides of triangles."""
        around, around_shifts = self._surroundings()
        places, shifts, lines = np.r_[self._old, around], np.r_[self._shifts, around_shifts], self._pieces()
        for rounds_left in range(_ROUNDS, -1, -1):
            self._tick()
            mesh, count = Delaunay(as_pairs(places)), len(places)
            sides, lines = pair_keys(arms_of(mesh.simplices), count), distinct_pairs(lines, count)
            lacking = ~np.isin(pair_keys(lines, count), sides[:, :, 0])
            lacking &= np.abs(places[lines[:, 1]] - places[lines[:, 0]]) > _SHORTEST_PIECE
            if not (lacking.any() and rounds_left):
                break
            ends, middles = lines[lacking], count + np.arange(lacking.sum())
            places, shifts = np.r_[places, places[ends].mean(axis=1)], np.r_[shifts, shifts[ends].mean(axis=1)]
            lines = np.vstack([lines[~lacking], *(np.column_stack([end, middles]) for end in ends.T)])
        straight = np.isin(sides, pair_keys(np.vstack([lines, self._sights]), count))
        return mesh, Patches(places, shifts, mesh.simplices, straight)
