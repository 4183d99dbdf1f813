"""The observation equations, linearised at certain values of the unknowns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..model.misclosure import computed_values, median_orientations, median_scales, misclosures, recorded_shares
from ..model.network import Network
from ..model.space import Space, View
from .unknowns import Unknowns


class Equations:
    """The fixed structure of the design matrix: a row for each observation, empty for those not in use."""

    def __init__(self, network: Network, unknowns: Unknowns, origin: np.ndarray) -> None:
        self.network, self.unknowns, self.origin = network, unknowns, origin
        observations = network.observations
        self._counted: list[np.ndarray] = []
        columns, widths = [], np.zeros(len(observations), np.int32)
        movable, parameters = unknowns.coordinate.max(axis=1) >= 0, unknowns.parameters(network)
        for kind, rows in observations.by_kind(observations.use):
            numbers = unknowns.coordinate.take(rows.ends, axis=0)[:, :, kind.axes].reshape(len(rows.index), -1)
            numbers, moves = np.column_stack([numbers, parameters[rows.index]]), movable[rows.ends]
            self._counted.append(moves | ~moves.any(axis=1, keepdims=True))
            widths[rows.index] = (numbers >= 0).sum(axis=1)
            columns.append((rows.index, numbers))
        self._pointers = np.r_[0, np.cumsum(widths)].astype(np.int32)
        count = self._pointers[-1]
        indices = np.empty(count + 1, np.int32)  # the last slot takes the derivatives by what is no unknown
        self._slots = []
        for index, numbers in columns:
            # All states share the indices, so they are sorted: scipy would otherwise do that in place.
            rank = np.argsort(np.argsort(np.where(numbers >= 0, numbers, unknowns.size), axis=1), axis=1)
            self._slots.append(np.where(numbers >= 0, self._pointers[index, None] + rank, count).astype(np.int32))
            indices[self._slots[-1]] = numbers
        self._indices = indices[:-1]

    def start(self, coordinates: np.ndarray) -> State:
        observations = self.network.observations
        local = coordinates - self.origin
        computed = computed_values(observations, View(self.network.space, local, self.origin))
        orientations, scales = median_orientations(observations, computed), median_scales(self.network, computed)
        return self.at(local, orientations, scales, self.network.space)

    def at(self, coordinates: np.ndarray, orientations: np.ndarray, scales: np.ndarray, space: Space) -> State:
        observations = self.network.observations
        view = View(space, coordinates, self.origin)
        computed, reach = np.zeros(len(observations)), np.ones(len(observations))
        values = np.empty(len(self._indices) + 1)
        shares = recorded_shares(observations, scales) if scales.any() else None
        for (kind, rows), counted, slots in zip(observations.by_kind(observations.use), self._counted, self._slots):
            value, gradient = kind.evaluate(rows, view)
            gradient = gradient[:, :, kind.axes]
            if shares is not None:
                value, gradient = value * shares[rows.index], gradient * shares[rows.index, None, None]
            computed[rows.index] = value
            by_parameter = -kind.power * value if kind.taped else np.full(len(value), -1.0)
            reach[rows.index] = np.sqrt(np.einsum("nea,nea,ne->n", gradient, gradient, counted))
            values[slots] = np.column_stack([gradient.reshape(len(slots), -1), by_parameter])
        design = sparse.csr_matrix((values[:-1], self._indices, self._pointers), (len(computed), self.unknowns.size))
        misclosure = np.where(observations.use, misclosures(observations, computed, orientations), 0)
        return State(self, view, orientations, scales, design, misclosure, np.where(reach > 0, reach, 1))


@dataclass(frozen=True)
class State:
    """Values of the unknowns, and the equations there."""

    equations: Equations
    view: View
    orientations: np.ndarray
    scales: np.ndarray  # by plan: the logarithm
    design: sparse.csr_matrix
    misclosure: np.ndarray  # observed minus computed
    reach: np.ndarray  # how much each row changes when its points move a metre in the most telling way

    @property
    def coordinates(self) -> np.ndarray:
        """Relative to the origin."""
        return self.view.coordinates

    def moved(self, step: np.ndarray) -> State:
        unknowns = self.equations.unknowns
        coordinates, padded = self.coordinates + unknowns.spread(step), np.append(step, 0.0)
        orientations = self.orientations + padded[unknowns.orientation[:-1]]
        return self.equations.at(coordinates, orientations, self.scales + padded[unknowns.scale], self.view.space)

    @cached_property
    def _flattened(self) -> State:
        return self.equations.at(self.coordinates, self.orientations, self.scales, self.view.space.flattened())

    def geometry(self, rows: np.ndarray) -> tuple[sparse.csr_matrix, np.ndarray]:
        """The design matrix of some rows as pure shape, and the factors that its columns were scaled by.

        It is that of the flat plane, where the Earth's curvature cannot pretend to fix a free motion, and it is
        without weights, with entries near 1. So its rank is a matter of the network's figure alone.
        """
        flat = self._flattened if self.view.space.curved else self
        matrix = scale_rows(flat.design, rows / flat.reach)
        norms = np.sqrt(with_values(matrix, matrix.data**2).T @ np.ones(len(rows)))
        scale = np.where(self.equations.unknowns.is_coordinate | (norms == 0), 1, 1 / np.maximum(norms, 1e-300))
        matrix.data *= scale[matrix.indices]
        return matrix, scale


def with_values(matrix: sparse.csr_matrix, values: np.ndarray) -> sparse.csr_matrix:
    """The same pattern, with other values in place of the matrix's own."""
    return sparse.csr_matrix((values, matrix.indices, matrix.indptr), matrix.shape)


def scale_rows(matrix: sparse.csr_matrix, factors: np.ndarray) -> sparse.csr_matrix:
    """Multiply each row, keeping the entries that become zero."""
    values = np.repeat(factors.astype(float, copy=False), np.diff(matrix.indptr))
    values *= matrix.data
    return with_values(matrix, values)


def row_sums(matrix: sparse.csr_matrix, values: np.ndarray) -> np.ndarray:
    """Of values that stand in place of the matrix's own."""
    return with_values(matrix, values) @ np.ones(matrix.shape[1])
