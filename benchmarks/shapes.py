"""Synthetic networks of several shapes, as columns. Each function takes the number of points."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay

ORIGIN = np.array([500_000.0, 5_500_000.0, 100.0])
SD = 2.0  # millimetres, and seconds of arc
Columns = dict[str, np.ndarray]


class Builder:
    def __init__(self, places: np.ndarray, fixed: np.ndarray, axes: str = "EN") -> None:
        self.random, self.places = np.random.default_rng(1), places
        self.ids = np.array([f"P{number}" for number in range(len(places))], object)
        given = ORIGIN + places + self.random.normal(0, 0.05, places.shape) * ~fixed[:, None]
        self.points: Columns = {"id": self.ids}
        self.points.update(
            {
                name: given[:, i].round(5)
                for i, name in enumerate(("east", "north", "height"))
                if name[0].upper() in axes
            }
        )
        self.points["fix"] = np.array(["", axes], object)[fixed.astype(int)]
        self.tables: list[Columns] = []

    def observe(self, kind: str, pairs: np.ndarray) -> Builder:
        if kind == "direction":
            pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        east, north, up = (self.places[pairs[:, 1]] - self.places[pairs[:, 0]]).T
        level, noise = np.hypot(east, north), self.random.normal(0, SD, len(pairs))
        if kind in ("direction", "azimuth", "zenith"):
            zero = self.random.uniform(0, 360, len(self.places))[pairs[:, 0]] * (kind == "direction")
            angle = np.arctan2(level, up) if kind == "zenith" else np.arctan2(east, north)
            value = ((np.degrees(angle) - zero + noise / 3600) % 360).round(7)
        else:
            value = ({"distance": level, "slope": np.hypot(level, up), "dh": up}[kind] + noise / 1000).round(5)
        return self._add(kind, pairs, {"value": value, "sd": np.full(len(pairs), SD)})

    def vectors(self, pairs: np.ndarray) -> Builder:
        covariance = 1e-6 * np.array([[9, 2, -3], [2, 4, 1], [-3, 1, 16]])
        parts = (
            self.places[pairs[:, 1]]
            - self.places[pairs[:, 0]]
            + self.random.multivariate_normal([0] * 3, covariance, len(pairs))
        )
        columns = {
            f"c{'xyz'[i]}{'xyz'[j]}": np.full(len(pairs), covariance[i, j]) for i in range(3) for j in range(i, 3)
        }
        return self._add("vector", pairs, {**dict(zip(("dx", "dy", "dz"), parts.T)), **columns})

    def _add(self, kind: str, pairs: np.ndarray, columns: Columns) -> Builder:
        names = {"from_id": self.ids[pairs[:, 0]], "to_id": self.ids[pairs[:, 1]]}
        self.tables.append({"type": np.array([kind] * len(pairs), object), **names, **columns})
        return self

    def total_station(self, pairs: np.ndarray) -> Builder:
        return self.observe("direction", np.vstack([pairs, pairs[:, ::-1]])).observe("distance", pairs)

    @property
    def observations(self) -> Columns:
        return {name: np.concatenate([table[name] for table in self.tables]) for name in self.tables[0]}


def _grid(count: int, across: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Points on a jittered grid of 100 m, in no order, and their Delaunay neighbours."""
    random, side = np.random.default_rng(0), across or int(np.ceil(np.sqrt(count)))
    cells = random.permutation(count)
    plane = 100 * (np.column_stack([cells % side, cells // side]) + random.uniform(-0.3, 0.3, (count, 2)))
    sides = np.sort(Delaunay(plane).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)).astype(np.int64)
    pairs = np.column_stack(np.divmod(np.unique(sides[:, 0] * count + sides[:, 1]), count))
    pairs = pairs[np.hypot(*(plane[pairs[:, 0]] - plane[pairs[:, 1]]).T) < 250]
    return np.column_stack([plane, random.uniform(0, 30, count)]), pairs


def _control(count: int) -> np.ndarray:
    return np.arange(count) < max(3, count // 500)


def area(count: int) -> Builder:
    """Each point reads a direction to each neighbour, and each line has a distance: nine observations a point."""
    places, pairs = _grid(count)
    return Builder(places, _control(count)).total_station(pairs)


def corridor(count: int) -> Builder:
    places, pairs = _grid(count, 3)
    return Builder(places, _control(count)).total_station(pairs)


def spatial(count: int) -> Builder:
    places, pairs = _grid(count)
    builder = Builder(places, _control(count), "ENH").observe("direction", np.vstack([pairs, pairs[:, ::-1]]))
    return builder.observe("slope", pairs).observe("zenith", pairs)


def levelling(count: int) -> Builder:
    """With no positions at all."""
    places, pairs = _grid(count)
    return Builder(places, _control(count), "H").observe("dh", pairs)


def baselines(count: int) -> Builder:
    """Correlated vectors between neighbours, and long ones at random between every hundredth point."""
    places, pairs = _grid(count)
    long = np.random.default_rng(2).integers(0, count // 100, (3 * count // 100, 2))
    return Builder(places, _control(count), "ENH").vectors(np.vstack([pairs, long[long[:, 0] != long[:, 1]]]))


def side_shots(count: int) -> Builder:
    """One free station sees them all."""
    places, _ = _grid(count)
    shots = np.column_stack([np.full(count - 1, count - 1), np.arange(count - 1)])
    return Builder(places, np.arange(count) < 3).observe("direction", shots).observe("distance", shots)


def parts(count: int) -> Builder:
    """Unconnected braced quadrilaterals, each a free network."""
    centres, _ = _grid(count // 4)
    places = (centres[:, None] + np.array([[0, 0, 0], [30, 2, 0], [33, 28, 0], [-3, 31, 0]])).reshape(-1, 3)
    pairs = (4 * np.arange(count // 4)[:, None, None] + np.column_stack(np.triu_indices(4, 1))).reshape(-1, 2)
    return Builder(places, np.zeros(len(places), bool)).total_station(pairs)


def parcels(count: int) -> Builder:
    """Lots of 20 by 35 m, with a bearing and a distance on each boundary."""
    side = int(np.sqrt(count))
    corners = np.arange(side * side).reshape(side, side)
    places = np.column_stack([20 * (corners % side).ravel(), 35 * (corners // side).ravel(), np.zeros(side * side)])
    pairs = np.vstack([np.column_stack([grid[:, :-1].ravel(), grid[:, 1:].ravel()]) for grid in (corners, corners.T)])
    return Builder(places, corners.ravel() % 499 == 0).observe("azimuth", pairs).observe("distance", pairs)


SHAPES = {
    build.__name__: build for build in (area, corridor, spatial, levelling, baselines, side_shots, parts, parcels)
}
