"""Where observations live: in the flat map plane, or on the Earth.

An observation type asks a view for the sight between two points and differentiates by its components. The view knows
how map coordinates become that sight, so one equation serves both the textbook plane and the ellipsoid.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..earth import proj
from ..earth.ellipsoid import Ellipsoid, horizons
from ..errors import NetworkError

_STEP = 10.0  # metres, of the central differences that give the projection's derivatives


@dataclass(frozen=True)
class Sight:
    """The line from an instrument to a target, in the instrument's horizon."""

    east: np.ndarray
    north: np.ndarray
    up: np.ndarray
    by_map: np.ndarray | None = None  # the derivative of (east, north) by the target's map coordinates; None: identity
    bending: np.ndarray | float = 0.0  # the refraction angle for each metre of sight

    @cached_property
    def level(self) -> np.ndarray:
        return np.hypot(self.east, self.north)

    @cached_property
    def length(self) -> np.ndarray:
        return np.hypot(self.level, self.up)

    def gradient(self, by_east: np.ndarray, by_north: np.ndarray, by_up: np.ndarray | float = 0.0) -> np.ndarray:
        """Turn derivatives by the sight's components into derivatives by the target's coordinates."""
        gradient = np.empty((len(self.east), 3))
        gradient[:, 0], gradient[:, 1], gradient[:, 2] = by_east, by_north, by_up
        if self.by_map is not None:
            gradient[:, :2] = np.einsum("...i,...ij->...j", gradient[:, :2], self.by_map)
        return gradient


class Plane:
    """The flat world of the textbooks."""

    def __init__(self, coordinates: np.ndarray, mirrored: bool) -> None:
        self._coordinates = coordinates
        self._swap = np.array([[0.0, 1.0], [1.0, 0.0]]) if mirrored else None

    def sight(self, station: np.ndarray, target: np.ndarray, hi: np.ndarray | float, ht: np.ndarray | float) -> Sight:
        x, y, z = (self._coordinates.take(target, axis=0) - self._coordinates.take(station, axis=0)).T
        east, north = (x, y) if self._swap is None else (y, x)
        return Sight(east, north, z + ht - hi, self._swap)

    def level_distance(self, station: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, Sight]:
        sight = self.sight(station, target, 0.0, 0.0)
        return sight.level, sight

    def figure(self, ends: np.ndarray) -> Sight:
        """Level sights from the first point of each row to all its points, one row after another."""
        return self.sight(np.repeat(ends[:, 0], ends.shape[1]), ends.ravel(), 0.0, 0.0)

    def baseline(self, station: np.ndarray, target: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """One component of a vector, and its derivatives by the coordinates of both ends."""
        gradient = np.zeros((len(station), 2, 3))
        gradient[:, 0, axis], gradient[:, 1, axis] = -1, 1
        return self._coordinates[target, axis] - self._coordinates[station, axis], gradient

    def to_map(self, station: np.ndarray, target: np.ndarray, sights: np.ndarray) -> np.ndarray:
        """Roughly, the differences of map coordinates that these rows of east and north span."""
        return sights if self._swap is None else sights[:, ::-1]

    def baseline_to_map(self, station: np.ndarray, target: np.ndarray, baselines: np.ndarray) -> np.ndarray:
        return baselines


class Earth(Plane):
    """What an instrument would read on the ellipsoid, through the CRS's own inverse projection.

    The values are exact. The derivatives leave out terms of the order of the sight's length over the Earth's radius.
    """

    def __init__(self, space: Space, crs: proj.Crs, coordinates: np.ndarray) -> None:
        self._refraction, self._mirrored = space.refraction, space.mirrored
        self._has_position = np.isfinite(coordinates[:, :2]).all(axis=1)
        if not self._has_position.any():
            raise NetworkError(
                "Observations can be reduced from the Earth only where it is known where they were made. "
                "Give east and north of at least one point."
            )
        centre = np.median(coordinates[self._has_position, :2], axis=0)
        xy = np.where(self._has_position[:, None], coordinates[:, :2], centre)
        offsets = _STEP * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
        around = proj.to_geographic((offsets[:, None] + xy).reshape(-1, 2) / crs.unit.factor, crs)
        if not np.isfinite(around).all():
            east, north = xy[np.flatnonzero(~np.isfinite(around).all(axis=1))[0] % len(xy)] / crs.unit.factor
            raise NetworkError(
                f"The position {east:.0f}, {north:.0f} is no place on Earth in {crs.label}. "
                "Check the CRS, and that east and north are not swapped."
            )
        ellipsoid = Ellipsoid(crs.semi_major, crs.semi_minor)
        surface = ellipsoid.surface(around).reshape(5, -1, 3)
        self.geographic = around[: len(xy)]
        self._foot = np.where(self._has_position[:, None], surface[0], np.nan)
        self._horizon = horizons(self.geographic)
        self._up = self._horizon[:, 2].copy()
        self._radius = ellipsoid.radius(self.geographic[:, 1])
        self._has_height = np.isfinite(coordinates[:, 2])
        self._height = np.where(self._has_height, coordinates[:, 2], space.mean_height) + space.geoid
        tangents = np.stack([surface[1] - surface[2], surface[3] - surface[4]], axis=2) / (2 * _STEP)
        self.on_ellipsoid = self._horizon[:, :2] @ tangents  # east and north by map x and y
        self.height_factor = 1 + self._height / self._radius
        self._by_map = self.on_ellipsoid * self.height_factor[:, None, None]
        up = self._horizon[:, 2, :, None]
        self._geocentric_by_map = np.concatenate([tangents * self.height_factor[:, None, None], up], axis=2)

    @cached_property
    def convergence(self) -> np.ndarray:
        """The angle from true north clockwise to grid north."""
        north = np.linalg.inv(self.on_ellipsoid)[:, :, 1]
        return -np.arctan2(*(north[:, ::-1] if self._mirrored else north).T)

    def _geocentric(self, points: np.ndarray, heights: np.ndarray) -> np.ndarray:
        return self._foot.take(points, axis=0) + heights[:, None] * self._up.take(points, axis=0)

    def _between(self, station: np.ndarray, target: np.ndarray, start: np.ndarray, end: np.ndarray) -> Sight:
        chord = self._geocentric(target, end) - self._geocentric(station, start)
        east, north, up = np.einsum("nij,nj->in", self._horizon.take(station, axis=0), chord)
        up = np.where(self._has_height[station] & self._has_height[target], up, np.nan)
        return Sight(
            east, north, up, self._by_map.take(station, axis=0), self._refraction / (2 * self._radius[station])
        )

    def sight(self, station: np.ndarray, target: np.ndarray, hi: np.ndarray | float, ht: np.ndarray | float) -> Sight:
        return self._between(station, target, self._height[station] + hi, self._height[target] + ht)

    def level_distance(self, station: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, Sight]:
        """The arc between the verticals of both ends, at their mean height."""
        height = (self._height[station] + self._height[target]) / 2
        chord = np.linalg.norm(self._geocentric(target, height) - self._geocentric(station, height), axis=1)
        diameter = self._radius[station] + self._radius[target] + 2 * height
        return diameter * np.arcsin(np.minimum(chord / diameter, 1)), self._between(station, target, height, height)

    def figure(self, ends: np.ndarray) -> Sight:
        """A figure lies at the mean height of its points."""
        height = np.repeat(self._height[ends].mean(axis=1), ends.shape[1])
        return self._between(np.repeat(ends[:, 0], ends.shape[1]), ends.ravel(), height, height)

    def baseline(self, station: np.ndarray, target: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
        start, end = (self._geocentric(point, self._height[point])[:, axis] for point in (station, target))
        gradient = np.stack([-self._geocentric_by_map[station, axis], self._geocentric_by_map[target, axis]], axis=1)
        return np.where(self._has_height[station] & self._has_height[target], end - start, np.nan), gradient

    def to_map(self, station: np.ndarray, target: np.ndarray, sights: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self._by_map[station], sights[:, :, None])[:, :, 0]

    def baseline_to_map(self, station: np.ndarray, target: np.ndarray, baselines: np.ndarray) -> np.ndarray:
        midway = (self._geocentric_by_map[station] + self._geocentric_by_map[target]) / 2
        return np.linalg.solve(midway, baselines[:, :, None])[:, :, 0]


@dataclass(frozen=True)
class Space:
    """The settings that say which observations are reduced, and how."""

    crs: proj.Crs | None = None
    ground: bool = False
    true_azimuths: bool = False
    geocentric: bool = False
    mean_height: float = 0.0
    geoid: np.ndarray | float = 0.0  # for all points, or for each
    refraction: float = 0.13

    @property
    def curved(self) -> bool:
        return self.ground or self.true_azimuths or self.geocentric

    @property
    def mirrored(self) -> bool:
        return self.crs is not None and self.crs.mirrored

    def flattened(self) -> Space:
        return Space(self.crs)


class View:
    """A space with the points at certain coordinates, which are relative to ``origin``."""

    def __init__(self, space: Space, coordinates: np.ndarray, origin: np.ndarray | None = None) -> None:
        self.space = space
        self.coordinates = coordinates
        self.origin = np.zeros(3) if origin is None else origin
        self.plane = Plane(coordinates, space.mirrored)

    @cached_property
    def earth(self) -> Earth:
        if self.space.crs is None:
            raise ValueError("the Earth needs a CRS")
        return Earth(self.space, self.space.crs, self.coordinates + self.origin)

    @property
    def instrument(self) -> Plane:
        """Where distances, directions and zenith angles were measured."""
        return self.earth if self.space.ground else self.plane

    @property
    def compass(self) -> Plane:
        """Whose north the azimuths refer to."""
        return self.earth if self.space.true_azimuths else self.plane

    @property
    def satellite(self) -> Plane:
        """Along whose axes GNSS baselines run."""
        return self.earth if self.space.geocentric else self.plane
