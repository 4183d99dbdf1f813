"""One epoch as a free network: its coordinates, the bodies that it falls into, and products with its cofactors."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..adjustment import Adjustment
from ..errors import NetworkError
from ..feedback import Feedback, named
from ..model.network import EAST, HEIGHT, NORTH
from ..quality.precision import solved_coordinates
from ..reading.positions import reprojected
from ..solving.motions import SCALE, TILTS
from ..solving.solution import Solution
from ..trials.conclusion import conclude

_LEAST_ITERATIONS = 25
_STEP = 100.0  # metres, over which the turn between two projections is taken


@dataclass(frozen=True)
class Bodies:
    """A body is what an epoch holds together: an unconnected part, or all that observed coordinates hold in place."""

    of_coordinate: np.ndarray  # by point and axis
    of_unknown: np.ndarray
    tilts: np.ndarray  # by body: whether the observations leave that open
    scales: np.ndarray


@dataclass(frozen=True)
class Epoch:
    name: str
    adjustment: Adjustment
    coordinates: np.ndarray  # in the CRS of the comparison; NaN where the epoch does not vouch for them
    frame: np.ndarray  # turns small vectors of the adjustment into that CRS

    @staticmethod
    def of(name: str, adjustment: Adjustment, trusts_control: bool, feedback: Feedback) -> Epoch:
        if not (trusts_control and adjustment.network.control.any()):
            adjustment = _freed(name, adjustment, feedback)
        solution = adjustment.solution
        if not solution.outcome.converged:
            raise NetworkError(f"The adjustment of {name} does not converge. Mend that first, and compare again.")
        return Epoch(name, adjustment, np.where(solved_coordinates(solution), solution.coordinates, np.nan), np.eye(3))

    @property
    def solution(self) -> Solution:
        return self.adjustment.solution

    @property
    def ids(self) -> np.ndarray:
        return self.adjustment.network.points.ids

    @property
    def numbers(self) -> np.ndarray:
        """Of the unknowns, by point and axis; -1 where there is none."""
        return self.solution.solver.unknowns.coordinate

    def in_crs_of(self, other: Epoch, feedback: Feedback) -> Epoch:
        own, wanted = (epoch.adjustment.network.space.crs for epoch in (self, other))
        placed = np.isfinite(self.coordinates[:, :2]).all(axis=1)
        if not (own and wanted and placed.any()) or own.wkt == wanted.wkt:
            return self
        probes = self.coordinates[placed.argmax()] * [1, 1, 0] + _STEP * np.eye(3)
        probes[:, HEIGHT] = 0
        moved = reprojected(
            np.nan_to_num(np.vstack([self.coordinates[placed], probes])) / self.adjustment.units.axes,
            own,
            wanted,
            self.name,
            feedback,
        )
        coordinates, frame = self.coordinates.copy(), np.eye(3)
        coordinates[placed, :2] = moved[:-3, :2]
        frame[:2, :2] = (moved[-3:-1, :2] - moved[-1, :2]).T / _STEP
        return replace(self, coordinates=coordinates, frame=frame)

    @cached_property
    def bodies(self) -> Bodies:
        freedom, axis = self.solution.freedom, self.solution.solver.unknowns.axis
        label, count, motions = freedom.parts.label, freedom.parts.count, freedom.motions
        anchors = count + np.array([0, 0, 1])  # two more parts stand for the plane and the heights of the frame
        part = np.where(self.numbers >= 0, np.append(label, 0)[self.numbers], anchors)
        anchored = ~(motions.anchored | motions.open).any(axis=1)[label] & (axis >= 0)
        placed = np.isfinite(self.coordinates[:, :2]).all(axis=1)
        ends = np.r_[part[placed, EAST], label[anchored]], np.r_[part[placed, NORTH], anchors[axis[anchored]]]
        links = sparse.csr_matrix((np.ones(len(ends[0])), ends), shape=(count + 2,) * 2)
        body = csgraph.connected_components(links, directed=False)[1]
        in_recipe = np.abs(motions.recipe * motions.anchored[:, None]) > 1e-3
        tilts, scales = (
            np.bincount(body[:count], in_recipe[:, motion].any(axis=(1, 2)), count + 2) > 0 for motion in (TILTS, SCALE)
        )
        return Bodies(body[part], body[label], tilts, scales)

    def cofactor_blocks(self, points: np.ndarray) -> np.ndarray:
        """Three by three for each point."""
        numbers = self.numbers[points]
        return self.solution.cofactors.at(np.repeat(numbers, 3), np.tile(numbers, 3).ravel()).reshape(-1, 3, 3)

    def cofactors_times(self, points: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """``columns`` and the product are by point, axis and column."""
        numbers, moved = self.numbers[points], self.solution.outcome.step.transformation
        right = np.zeros((self.solution.solver.unknowns.size + 1, columns.shape[2]))  # the last row answers for -1
        right[numbers] = columns
        right = right[:-1]
        if moved:
            right = right - moved.parts.times(moved.dual, moved.parts.gram(moved.basis, right))
        product = self.solution.solve(right)
        if moved:
            product -= moved.parts.times(moved.basis, moved.parts.gram(moved.dual, product))
        return np.vstack([product, np.zeros(columns.shape[2])])[numbers]


def _freed(name: str, adjustment: Adjustment, feedback: Feedback) -> Adjustment:
    """Control that has moved would bend the network, so the observations alone give its shape, where they can."""
    network, solution = adjustment.network, adjustment.solution
    has_control = (network.control & network.needed).any()
    if solution.outcome.converged and not has_control and not solution.keeps_loose_points:
        return adjustment
    try:
        free = _adjusted_free(adjustment, feedback.muted())
        lost = (free.solution.undetermined & ~solution.undetermined & ~network.control).any(axis=1)
    except NetworkError:
        lost = ~network.control.any(axis=1)
        if not has_control:
            raise
    if has_control and lost.any():
        feedback.warn(
            f"{name}: without its control, the observations would not determine "
            f"{named('point', network.points.ids[lost])}. So the control is taken on trust, and if it has moved, other "
            "points will seem to have. Observe between the control points to have them tested too."
        )
        return adjustment
    if has_control:
        feedback.note(f"{name} is adjusted again as a free network, so that its control is tested like any point.")
    return free


def _adjusted_free(adjustment: Adjustment, feedback: Feedback) -> Adjustment:
    network, prepared, coordinates = adjustment.network, adjustment.prepared, adjustment.solution.coordinates
    points, observations = network.points, network.observations
    network = replace(network, observations=observations.take(np.flatnonzero(observations.source_row >= 0)))
    network = network.with_points(
        fixed=np.zeros_like(points.fixed), sd=np.full_like(points.sd, np.nan), datum_weight=np.ones_like(points.sd)
    )
    start = replace(prepared.start, coordinates=coordinates, given=coordinates)
    options = {**adjustment.options, "max-iterations": max(adjustment.options["max-iterations"], _LEAST_ITERATIONS)}
    return conclude(
        adjustment.survey, replace(prepared, network=network, start=start, datum="inner"), options, feedback
    )
