"""Covariances of points and of the lines between them, and their ellipses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.network import Observations
from ..solving.solution import Solution
from ..units import positive

_ENTRIES = ((0, 0), (1, 1), (0, 1), (2, 2))


@dataclass(frozen=True)
class Covariances:
    """In square metres; NaN where the coordinate is not part of the solution."""

    ee: np.ndarray
    nn: np.ndarray
    en: np.ndarray
    hh: np.ndarray

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(np.maximum(np.column_stack([self.ee, self.nn, self.hh]), 0))

    def scaled(self, variance_factor: float) -> Covariances:
        return Covariances(*(entry * variance_factor for entry in (self.ee, self.nn, self.en, self.hh)))

    def followed_by(self, other: Covariances, rows: np.ndarray) -> Covariances:
        entries = ((self.ee, other.ee), (self.nn, other.nn), (self.en, other.en), (self.hh, other.hh))
        return Covariances(*(np.r_[own, theirs[rows]] for own, theirs in entries))

    def ellipses(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The semi-axes of the standard ellipses, and the azimuth of the major one on the map."""
        mean, spread = (self.ee + self.nn) / 2, np.hypot((self.nn - self.ee) / 2, self.en)
        azimuth = positive(np.arctan2(2 * self.en, self.nn - self.ee) / 2, np.pi)
        return np.sqrt(np.maximum(mean + spread, 0)), np.sqrt(np.maximum(mean - spread, 0)), azimuth

    def along(self, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        """The standard deviation in the direction of unit vectors."""
        return np.sqrt(np.maximum(east**2 * self.ee + 2 * east * north * self.en + north**2 * self.nn, 0))


def solved_coordinates(solution: Solution) -> np.ndarray:
    """By point and axis: whether the adjustment vouches for the coordinate, as an unknown or as a held one."""
    network = solution.network
    solved = network.needed | (network.points.fixed & network.needed.any(axis=1, keepdims=True))
    solved[solution.solver.datum.marks, :2] = False
    return solved if solution.keeps_loose_points else solved & ~solution.undetermined


def point_cofactors(solution: Solution) -> Covariances:
    numbers, solved = solution.solver.unknowns.coordinate, solved_coordinates(solution)
    entries = _without_noise([solution.cofactors.at(numbers[:, i], numbers[:, j]) for i, j in _ENTRIES])
    return Covariances(
        *(np.where(solved[:, i] & solved[:, j], entry, np.nan) for entry, (i, j) in zip(entries, _ENTRIES))
    )


def observed_pairs(observations: Observations, active: np.ndarray) -> np.ndarray:
    """Each pair of points that a row ties together, once, in the direction first observed."""
    row, end = np.nonzero((observations.ends[:, :0:-1] >= 0) & active[:, None])  # a backsight before its target
    one, other = observations.ends[row, 0], observations.ends[row, 2 - end]
    keys = np.minimum(one, other).astype(np.int64) * (observations.ends.max(initial=0) + 1) + np.maximum(one, other)
    first = np.sort(np.unique(keys, return_index=True)[1])
    return np.column_stack([one[first], other[first]])


def pair_cofactors(solution: Solution, points: Covariances, pairs: np.ndarray) -> Covariances:
    """Of the coordinate differences of observed pairs."""
    start, end = pairs.T
    first, second = solution.solver.unknowns.coordinate[start], solution.solver.unknowns.coordinate[end]
    entries = []
    for own, (i, j) in zip((points.ee, points.nn, points.en, points.hh), _ENTRIES):
        shared = solution.cofactors.at(first[:, i], second[:, j])
        mirrored = shared if i == j else solution.cofactors.at(first[:, j], second[:, i])
        entries.append(own[start] + own[end] - shared - mirrored)
    return Covariances(*_without_noise(entries))


def _without_noise(entries: list[np.ndarray]) -> list[np.ndarray]:
    """Rounding leaves a trace of a variance that the datum takes, and that would get an ellipse and an azimuth."""
    noise = 1e-14 * max(np.fmax.reduce(entry, initial=0) for entry in entries)
    return [np.where(np.abs(entry) < noise, 0, entry) for entry in entries]
