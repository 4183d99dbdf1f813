"""Numbers the unknowns in elimination order, once for all iterations."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..model.network import Network
from ..sparse.fronts import FrontTree
from ..sparse.ordering import dissect
from ..sparse.products import normal_product
from .stiffness import find_stiff_rows


class Unknowns:
    """Coordinates, orientations, the scales of plans, and a Lagrange multiplier for each held or stiff observation.

    ``coordinate`` (by point and axis), ``orientation`` and ``scale`` give an unknown's number, or -1 where there is
    none. ``point`` and ``axis`` lead back; the axis of all but a coordinate is -1.

    What is ordered are nodes: the points, and after them the plans. A plan is a neighbour of all its points, so the
    dissection puts it into the first separator that would cut it, and it costs no more than one point there.
    """

    def __init__(
        self, network: Network, start: np.ndarray, coupling: sparse.csr_matrix, tick: Callable[[], None]
    ) -> None:
        observations = network.observations
        self.stiffness = find_stiff_rows(network, start)
        self.bordered_rows = np.flatnonzero(observations.use & observations.hold | self.stiffness.rows)
        self.is_held = observations.hold[self.bordered_rows]
        points, axes = np.nonzero(network.needed & ~network.points.fixed)
        sets, set_rows = _first_rows(observations.orientation, observations.use & (observations.orientation >= 0))
        plans, plan_rows = _first_rows(observations.plan, observations.use & network.stretched)
        leading, plan_node = np.r_[set_rows, plan_rows], _plan_nodes(network)
        stations = observations.ends[leading, 0]
        owner = np.r_[points, np.where(plan_node[leading] >= 0, plan_node[leading], stations)]

        touched = _touched_nodes(network, plan_node)
        tick()
        place, block = _order_nodes(touched, coupling, np.unique(owner), _node_places(network, start), tick)
        tick()
        # A multiplier follows the last block that its observation touches, in a block of its own.
        bordered = touched[self.bordered_rows]
        key = np.r_[2 * block[owner], 2 * np.maximum.reduceat(block[bordered.indices], bordered.indptr[:-1]) + 1]
        order = np.lexsort((np.r_[place[owner], np.zeros(len(self.bordered_rows), int)], key))
        number = np.empty(len(order), np.int32)
        number[order] = np.arange(len(order))

        self.size = len(order)
        self.count = len(owner)
        self.coordinate = np.full((len(network.points), 3), -1, np.int32)
        self.coordinate[points, axes] = number[: len(points)]
        self.orientation = np.full(observations.orientation_count + 1, -1, np.int32)  # the last answers for -1
        self.scale = np.full(len(network.plans), -1, np.int32)
        self.orientation[sets], self.scale[plans] = np.split(number[len(points) : self.count], [len(sets)])
        self.multiplier = number[self.count :]
        self.point = np.r_[points, stations, observations.ends[self.bordered_rows, 0]][order]
        self.axis = np.r_[axes, np.full(self.size - len(axes), -1)][order]
        self.is_coordinate = self.axis >= 0

        starts = np.flatnonzero(np.diff(key[order], prepend=-1))
        pattern = self._pattern(network, touched, coupling, np.argsort(place))
        tick()
        self.tree = FrontTree(pattern, starts, 1 - 2 * (key[order][starts] % 2))

    def parameters(self, network: Network) -> np.ndarray:
        """For each row, the number of its orientation or its scale, else -1. No row has both."""
        numbers = self.orientation[network.observations.orientation]
        numbers[network.stretched] = self.scale[network.observations.plan[network.stretched]]
        return numbers

    def _pattern(
        self, network: Network, touched: sparse.csr_matrix, coupling: sparse.csr_matrix, nodes: np.ndarray
    ) -> sparse.spmatrix:
        """A row couples all the coordinates of its points, whichever it depends on, for their join needs them all.

        ``nodes`` are all nodes in the order of their elimination, which keeps neighbours together.
        """
        observations = network.observations
        own = np.full((len(observations), 2), -1, np.int32)
        own[:, 0] = self.parameters(network)
        own[self.bordered_rows, 1] = self.multiplier
        by_node = np.pad(self.coordinate, ((0, len(network.plans)), (0, 0)), constant_values=-1)[nodes]
        # The product over the rows is the costly one, so there a node stands for all its coordinates.
        rows = sparse.hstack([touched[:, nodes], _incidence(own, observations.use, self.size)], format="csr")
        members = _incidence(by_node, np.ones(len(by_node), bool), self.size)
        members = sparse.vstack([members, sparse.identity(self.size, np.float32, "csr")], format="csr")
        return members.T.tocsr() @ (normal_product(rows, coupling) @ members)

    def gather(self, coordinates: np.ndarray) -> np.ndarray:
        """Values by point and axis as a vector over the unknowns, zero on those that are no coordinates."""
        return np.where(self.is_coordinate, coordinates[self.point, self.axis], 0)

    def spread(self, vector: np.ndarray) -> np.ndarray:
        """A vector over the unknowns by point and axis, zero where there is no unknown."""
        return np.append(vector, np.zeros(1, vector.dtype))[self.coordinate]


def _incidence(columns: np.ndarray, rows: np.ndarray, width: int) -> sparse.csr_matrix:
    """A matrix with a one in each listed column, other than -1, of each chosen row."""
    present = (columns >= 0) & rows[:, None]
    pointers = np.r_[0, np.cumsum(present)[columns.shape[1] - 1 :: columns.shape[1]]]
    ones = np.ones(pointers[-1], np.float32)
    return sparse.csr_matrix((ones, columns[present], pointers), shape=(len(columns), width))


def _first_rows(column: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The different values in the rows of a mask, and the first row that has each."""
    rows = np.flatnonzero(mask)
    values, first = np.unique(column[rows], return_index=True)
    return values, rows[first]


def _plan_nodes(network: Network) -> np.ndarray:
    """For each row that depends on an unknown of its plan, the node of that; else -1."""
    observations = network.observations
    turned = (observations.orientation >= 0) & ~observations.attribute("oriented")
    return np.where(turned | network.stretched, len(network.points) + observations.plan, -1)


def _touched_nodes(network: Network, plan_node: np.ndarray) -> sparse.csr_matrix:
    observations, more = network.observations, network.observations.more
    touched = _incidence(observations.ends, observations.use, len(network.points) + len(network.plans))
    planned = np.flatnonzero(plan_node >= 0)
    rows, nodes = np.r_[more.row, planned], np.r_[more.point, plan_node[planned]]
    if not len(rows):
        return touched
    return touched + sparse.csr_matrix((observations.use[rows].astype(np.float32), (rows, nodes)), touched.shape)


def _node_places(network: Network, start: np.ndarray) -> np.ndarray:
    """A plan lies at one of its stations."""
    observations = network.observations
    plans, rows = _first_rows(observations.plan, observations.use & (observations.plan >= 0))
    places = np.vstack([start, np.full((len(network.plans), 3), np.nan)])
    places[len(start) + plans] = start[observations.ends[rows, 0]]
    return places


def _order_nodes(
    touched: sparse.csr_matrix,
    coupling: sparse.csr_matrix,
    nodes: np.ndarray,
    start: np.ndarray,
    tick: Callable[[], None],
) -> tuple[np.ndarray, np.ndarray]:
    """For each node, its place in the elimination and its block. ``nodes`` are those that own an unknown."""
    place, block = np.zeros((2, touched.shape[1]), np.int64)
    if len(nodes):
        touched = touched[:, nodes]
        order, block[nodes] = dissect(normal_product(touched, coupling), start[nodes], tick)
        place[nodes[order]] = np.arange(len(nodes))
    return place, block
