"""The adjusted lines between observed or named pairs of points, and their check against a tolerance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.space import Plane
from ..solving.solution import Solution
from ..units import positive
from .chosen import all_pairs
from .precision import Covariances, observed_pairs, pair_cofactors


@dataclass(frozen=True)
class Tolerance:
    """What the relative confidence ellipse of a line may reach: a constant in metres, plus parts per million."""

    constant: float
    ppm: float
    confidence: float


ALTA = Tolerance(0.02, 50.0, 0.95)  # the relative positional precision of the ALTA/NSPS standards


@dataclass(frozen=True)
class Joins:
    pairs: np.ndarray
    covariances: Covariances
    distance: np.ndarray
    sd_distance: np.ndarray
    azimuth: np.ndarray
    sd_azimuth: np.ndarray
    rise: np.ndarray

    def against(self, tolerance: Tolerance, for_height: float, for_plane: float) -> tuple[np.ndarray, np.ndarray]:
        """What each join reaches and what it may, given the multipliers. A join of heights alone is judged by those."""
        reached = self.covariances.ellipses()[0] * for_plane
        reached = np.where(np.isnan(reached), self.covariances.sd[:, 2] * for_height, reached)
        return reached, tolerance.constant + tolerance.ppm * 1e-6 * np.nan_to_num(self.distance)


def compute_joins(solution: Solution, cofactors: Covariances, variance_factor: float, named: np.ndarray) -> Joins:
    """Of the observed pairs, and then of every other two of the ``named`` points."""
    network = solution.network
    pairs = observed_pairs(
        network.observations, network.observations.use & ~network.observations.attribute("condition")
    )
    pairs = pairs[~solution.solver.datum.marks[pairs].any(axis=1)]
    covariances = pair_cofactors(solution, cofactors, pairs)
    if len(named):
        others, theirs = all_pairs(solution, named)
        keys = np.array([len(network.points), 1])
        new = ~np.isin(np.sort(others) @ keys, np.sort(pairs) @ keys)
        pairs, covariances = np.vstack([pairs, others[new]]), covariances.followed_by(theirs, new)
    covariances = covariances.scaled(variance_factor)
    coordinates = solution.published_coordinates
    east, north, rise = (coordinates[pairs[:, 1]] - coordinates[pairs[:, 0]]).T
    distance = np.hypot(east, north)
    length = np.where(distance > 0, distance, np.nan)
    sight = Plane(coordinates, network.space.mirrored).sight(pairs[:, 0], pairs[:, 1], 0.0, 0.0)
    return Joins(
        pairs=pairs,
        covariances=covariances,
        distance=distance,
        sd_distance=covariances.along(east / length, north / length),
        azimuth=positive(np.arctan2(sight.east / length, sight.north / length)),
        sd_azimuth=covariances.along(north / length, -east / length) / length,
        rise=rise,
    )
