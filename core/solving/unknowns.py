"""Numbers the unknowns in elimination order, once for all iterations."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..model.network import Network
from ..sparse.fronts import FrontTree
from ..sparse.ordering import dissect
from .stiffness import find_stiff_rows


class Unknowns:
    """Coordinates, orientations, and a Lagrange multiplier for each held or stiff observation.

    ``coordinate`` (by point and axis) and ``orientation`` give an unknown's number, or -1 where there is none.
    ``point`` and ``axis`` lead back; the axis of an orientation or a multiplier is -1.
    """

    def __init__(
        self, network: Network, start: np.ndarray, coupling: sparse.csr_matrix, tick: Callable[[], None]
    ) -> None:
        observations = network.observations
        used = np.flatnonzero(observations.use)
        self.stiffness = find_stiff_rows(network, start)
        self.bordered_rows = np.flatnonzero(observations.use & observations.hold | self.stiffness.rows)
        self.is_held = observations.hold[self.bordered_rows]
        points, axes = np.nonzero(network.needed & ~network.points.fixed)
        oriented = used[observations.orientation[used] >= 0]
        sets, first = np.unique(observations.orientation[oriented], return_index=True)
        owner = np.r_[points, observations.ends[oriented[first], 0]]

        touched = _incidence(observations.ends, observations.use, len(network.points))
        place, block = _order_points(touched, coupling, np.unique(owner), start)
        tick()
        touched_blocks = np.where(
            observations.ends[self.bordered_rows] >= 0, block[observations.ends[self.bordered_rows]], 0
        )
        # A multiplier follows the last block that its observation touches, in a block of its own.
        key = np.r_[2 * block[owner], 2 * touched_blocks.max(axis=1, initial=0) + 1]
        order = np.lexsort((np.r_[place[owner], np.zeros(len(self.bordered_rows), int)], key))
        number = np.empty(len(order), np.int32)
        number[order] = np.arange(len(order))

        self.size = len(order)
        self.count = len(owner)
        self.coordinate = np.full((len(network.points), 3), -1, np.int32)
        self.coordinate[points, axes] = number[: len(points)]
        self.orientation = np.full(observations.orientation_count + 1, -1, np.int32)  # the last answers for -1
        self.orientation[sets] = number[len(points) : self.count]
        self.multiplier = number[self.count :]
        self.point = np.r_[owner, observations.ends[self.bordered_rows, 0]][order]
        self.axis = np.r_[axes, np.full(self.size - len(axes), -1)][order]
        self.is_coordinate = self.axis >= 0

        starts = np.flatnonzero(np.diff(key[order], prepend=-1))
        self.tree = FrontTree(self._pattern(network, touched, coupling), starts, 1 - 2 * (key[order][starts] % 2))

    def _pattern(self, network: Network, touched: sparse.csr_matrix, coupling: sparse.csr_matrix) -> sparse.spmatrix:
        """A row couples all the coordinates of its points, whichever it depends on, for their join needs them all."""
        observations = network.observations
        own = np.full((len(observations), 2), -1)
        own[:, 0] = self.orientation[observations.orientation]
        own[self.bordered_rows, 1] = self.multiplier
        everything = np.ones(len(self.coordinate), bool)
        design = touched @ _incidence(self.coordinate, everything, self.size)
        design = design + _incidence(own, observations.use, self.size)
        return design.T.tocsr() @ (coupling @ design)

    def gather(self, coordinates: np.ndarray) -> np.ndarray:
        """Values by point and axis as a vector over the unknowns, zero on those that are no coordinates."""
        return np.where(self.is_coordinate, coordinates[self.point, self.axis], 0)

    def spread(self, vector: np.ndarray) -> np.ndarray:
        """A vector over the unknowns by point and axis, zero where there is no unknown."""
        return np.append(vector, np.zeros(1, vector.dtype))[self.coordinate]


def _incidence(columns: np.ndarray, rows: np.ndarray, width: int) -> sparse.csr_matrix:
    """A matrix with a one in each listed column, other than -1, of each chosen row."""
    present = (columns >= 0) & rows[:, None]
    pointers = np.r_[0, np.cumsum(present.sum(axis=1))]
    ones = np.ones(pointers[-1], np.float32)
    return sparse.csr_matrix((ones, columns[present], pointers), shape=(len(columns), width))


def _order_points(
    touched: sparse.csr_matrix, coupling: sparse.csr_matrix, nodes: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each point, its place in the elimination and its block. ``nodes`` are those that own an unknown."""
    place, block = np.zeros((2, touched.shape[1]), np.int64)
    if len(nodes):
        touched = touched[:, nodes]
        order, block[nodes] = dissect(touched.T.tocsr() @ (coupling @ touched), start[nodes])
        place[nodes[order]] = np.arange(len(nodes))
    return place, block
