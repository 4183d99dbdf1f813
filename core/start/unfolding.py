"""Other shapes for a network of lengths, which may have folded over.

A fold is a false minimum only for want of room. With two more dimensions it can swing open, and those are then pressed
flat again.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from ..model.misclosure import computed_values
from ..model.network import HEIGHT, Network
from ..model.space import View

_ROOM = 2  # dimensions
# The weight of the further dimensions, where that of a length is 1; and the part of a typical length by which one may
# be off before it gives way, as a blunder must.
_STAGES = ((1e-5, 1.0), (1e-4, 0.3), (1e-3, 0.1), (1e-2, 0.05), (1e-1, 0.02), (10.0, 0.01))
_STEPS = 8  # at each stage


def foldable(network: Network) -> np.ndarray:
    """By point and axis: the unknown coordinates that nothing but lengths bears on."""
    observations = network.observations
    others = observations.use & ~_lengths(network)
    planar, vertical = (
        observations.tally(others & observations.attribute(concerns), len(network.points)) == 0
        for concerns in ("planar", "vertical")
    )
    return network.needed & ~network.control & np.column_stack([planar, planar, vertical])


def _lengths(network: Network) -> np.ndarray:
    observations = network.observations
    return observations.use & observations.attribute("sighted") & ~observations.angular


def unfolded(network: Network, coordinates: np.ndarray, tick: Callable[[], None]) -> Iterator[np.ndarray]:
    """Endless tries, in turn from a shape without folds and from the best so far."""
    bars, random = _Bars(network, coordinates), np.random.default_rng(0)
    origin = np.nan_to_num(coordinates[bars.free.any(axis=1).argmax()])
    best = np.pad(np.nan_to_num(coordinates - origin), ((0, 0), (0, _ROOM)))
    size, spread = np.median(bars.lengths), bars.spread_out(best)
    for number in itertools.count():
        places = best if number % 2 else spread
        places = places + bars.free * random.normal(0, size * (0.1, 0.3, 0.5, 1, 0.3, 2)[number % 6], best.shape)
        gives = np.full(len(bars.lengths), size)
        if number % 4 > 1:  # one of the bars that are off is taken for the blunder, and the others must hold
            off = np.abs(bars.strains(best)[0]) + 1e-12
            gives = np.where(np.arange(len(off)) == random.choice(len(off), p=off / off.sum()), 1e-4, 30) * size
        for pressure, give in _STAGES:
            tick()
            places = bars.relaxed(places, pressure, give * gives)
        places[:, 3:] = 0
        best = min(best, places, key=lambda shape: np.sqrt(np.abs(bars.strains(shape)[0])).sum())
        yield np.where(bars.free[:, :3], places[:, :3] + origin, coordinates)


def flips(network: Network, coordinates: np.ndarray, rows: np.ndarray) -> dict[int, np.ndarray]:
    """The mirror images of the points that these rows reach by lengths from only two points, or three in space."""
    observations = network.observations
    free = foldable(network.with_observations(use=rows)) & np.isfinite(coordinates)
    rows = rows & _lengths(network)
    ends, images = observations.ends[rows, :2], {}
    level = observations.tally(rows & ~observations.attribute("spatial"), len(free)) > 0
    sloping = observations.tally(rows & observations.attribute("spatial"), len(free)) > 0
    for point in np.flatnonzero(free[:, 0] & np.where(sloping, free[:, HEIGHT] & ~level, True)).tolist():
        size = 2 + int(sloping[point])
        others = coordinates[np.setdiff1d(ends[(ends == point).any(axis=1)], point), :size]
        if len(others) == size and np.isfinite(others).all():
            normal, images[point] = np.linalg.svd(others - others[0])[2][-1], coordinates[point].copy()
            images[point][:size] -= 2 * normal * (normal @ (coordinates[point, :size] - others[0]))
    return images


class _Bars:
    def __init__(self, network: Network, coordinates: np.ndarray) -> None:
        observations, rows, free = network.observations, _lengths(network), foldable(network)
        rows &= observations.touching(free.any(axis=1))
        self.free = np.column_stack([free, *[free.any(axis=1)] * _ROOM])
        self._ends = observations.ends[rows, :2]
        self._axes, self._lifts = np.ones((rows.sum(), 3 + _ROOM)), np.zeros((rows.sum(), 3 + _ROOM))
        self._axes[:, HEIGHT] = observations.attribute("spatial")[rows]
        self._lifts[:, HEIGHT] = (observations.ht - observations.hi)[rows]
        self.lengths = observations.value[rows]
        on_map = np.linalg.norm(self._offsets(np.pad(np.nan_to_num(coordinates), ((0, 0), (0, _ROOM)))), axis=1)
        measured = computed_values(observations, View(network.space, coordinates))[rows]
        self.lengths = self.lengths * np.median((on_map + 1e-9) / (measured + 1e-9))
        self._columns = (np.cumsum(self.free) - 1).reshape(self.free.shape)[self._ends]
        self._in_room = np.nonzero(self.free)[1] > HEIGHT

    def _offsets(self, places: np.ndarray) -> np.ndarray:
        return (places[self._ends[:, 1]] - places[self._ends[:, 0]] + self._lifts) * self._axes

    def strains(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How much too long each bar is, and its heading."""
        offsets = self._offsets(places)
        lengths = np.linalg.norm(offsets, axis=1) + 1e-12
        return lengths - self.lengths, offsets / lengths[:, None]

    def spread_out(self, places: np.ndarray) -> np.ndarray:
        """Classical scaling of the shortest routes along the bars, laid over the held points, or else over all."""
        pairs, first = np.unique(self._ends, axis=0, return_index=True)
        graph = sparse.csr_matrix((self.lengths[first], tuple(pairs.T)), shape=(len(places),) * 2)
        part, spread = csgraph.connected_components(graph, directed=False)[1], places.copy()
        for label in np.unique(part[pairs]):
            points = np.flatnonzero(part == label)
            squares = csgraph.shortest_path(graph[points][:, points], directed=False) ** 2
            squares = squares - squares.mean(axis=0)
            values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
            shape = (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, : 2 + self.free[:, HEIGHT].any()]
            shape, old = np.pad(shape, ((0, 0), (0, 3 + _ROOM - shape.shape[1]))), places[points]
            weights = np.where(self.free[points, 0], 1e-3, 1)
            shape, centre = shape - np.average(shape, 0, weights), np.average(old, 0, weights)
            turn = linalg.orthogonal_procrustes(shape * weights[:, None], old - centre)[0]
            spread[points] = np.where(self.free[points], shape @ turn + centre, old)
        return spread

    def relaxed(self, places: np.ndarray, pressure: float, give: np.ndarray) -> np.ndarray:
        """Levenberg-Marquardt steps, with Cauchy's weights."""

        def energy(shape: np.ndarray) -> float:
            return give**2 @ np.log1p((self.strains(shape)[0] / give) ** 2) + pressure * (shape[:, 3:] ** 2).sum()

        entries, springs, damping = self.free[self._ends], pressure * self._in_room, 1e-3
        cells, shape = (np.nonzero(entries)[0], self._columns[entries]), (len(entries), len(springs))
        for _ in range(_STEPS):
            strains, headings = self.strains(places)
            roots = 1 / np.hypot(1, strains / give)
            strains, headings = strains * roots, headings * roots[:, None]
            design = sparse.csc_matrix((np.stack([-headings, headings], axis=1)[entries], cells), shape)
            normals = design.T @ design + sparse.diags(springs + damping)
            trial = places.copy()
            trial[self.free] -= spsolve(normals, design.T @ strains + springs * places[self.free])
            places, damping = (trial, damping / 5) if energy(trial) < energy(places) else (places, damping * 20)
        return places
