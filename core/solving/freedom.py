"""Everything that the observations leave free, and what the solver does about it.

The solver pins just enough unknowns to make the normal equations regular. The S-transformation
S = I - G (GᵀRG)⁻¹ GᵀR then moves the pinned solution to the datum that was asked for.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import NetworkError
from .design import State
from .looseness import Looseness, find_looseness, main_bodies, still_coordinates
from .motions import choose_pins, find_motions
from .parts import Parts, connected_parts

_PSEUDOINVERSE_CELLS = 100_000_000


@dataclass(frozen=True)
class Datum:
    """What the user asked for."""

    name: str
    weight: np.ndarray  # by point and axis: the diagonal of R
    reference: np.ndarray  # the coordinates that the solution keeps closest to
    marks: np.ndarray  # by point: azimuth marks, whose distance is free by design


@dataclass(frozen=True)
class Transformation:
    """S = I - G Bᵀ, with B = R G (GᵀRG)⁻¹."""

    parts: Parts
    basis: np.ndarray  # G
    dual: np.ndarray  # B

    def removed(self, vector: np.ndarray) -> np.ndarray:
        """G Bᵀ v: what S takes out of a vector."""
        return self.parts.times(self.basis, self.parts.gram(self.dual, vector[:, None]))[:, 0]


class Freedom:
    """Follows the defects of a network from one linearisation to the next."""

    def __init__(
        self, state: State, weights: sparse.csr_matrix, active: np.ndarray, datum: Datum, tick: Callable[[], None]
    ) -> None:
        self.unknowns = unknowns = state.equations.unknowns
        self.datum = datum
        self._active, self._tick = active, tick
        self._all_parts = connected_parts(state.design, weights, active)
        self.parts = self._all_parts[0]
        self.on_mark = datum.marks[unknowns.point] & unknowns.is_coordinate
        self._weight = unknowns.gather(datum.weight) * ~self.on_mark
        links = np.bincount(state.design.indices, minlength=unknowns.size)
        self._preference = np.minimum(links, 6) * np.where(self.on_mark, 1e-3, 1)  # well-observed points pin best
        self.looseness = Looseness.none(unknowns.size)
        self._body, self._rows, self._datum_pins = unknowns.is_coordinate, active, self.looseness.pins
        self._settle(state, self._body, self._rows)

    @property
    def pins(self) -> np.ndarray:
        return self._datum_pins | self.looseness.pins

    def _settle(self, state: State, body: np.ndarray, rows: np.ndarray) -> None:
        """Find the defect that some rows leave in a rigid body, and pin it there.

        On the Earth, other pins give a very slightly different solution, so pins stay while they can.
        """
        self._tick()
        same = self._body is body and self._rows is rows
        self._body, self._rows = body, rows
        self.motions = find_motions(state, self._all_parts, rows, body, self._weight > 0)
        if not same or self.motions.count != self._datum_pins.sum():
            self._datum_pins = choose_pins(self.motions, self.parts, self._preference * body)

    def follow(self, state: State) -> None:
        """Move on to another linearisation."""
        if self.looseness.count:
            self.search(state)
        elif self.motions.count:
            self._settle(state, self._body, self._rows)

    def search(self, state: State) -> None:
        """Look for loose points, and keep the datum off them."""
        coordinates = self.unknowns.is_coordinate
        nullity = self._search_around(state, coordinates, self._active)
        free = self.motions.anchored.sum(axis=1) > 0
        if not (self.looseness.count and free.any()):
            return
        worth = coordinates * ~self.on_mark * (1 + 0.01 * (self._weight > 0))
        body = main_bodies(state, self.looseness, self.parts, free, worth)
        body |= coordinates & (~free[self.parts.label] | self.on_mark)
        outside = coordinates & ~body
        if outside.any():
            entry_rows = np.repeat(np.arange(len(self._active)), np.diff(state.design.indptr))
            within = self._active.copy()
            within[entry_rows[outside[state.design.indices]]] = False
            # The rows of the body alone show a defect that a loose point only seems to close, as one distance to
            # it does the scale. That holds if nothing is gained or lost by it, and the others are still loose.
            is_same = self._search_around(state, body, within) == nullity
            if not is_same or (outside & self._sound()).any():
                self._search_around(state, body, self._active)

    def _sound(self) -> np.ndarray:
        return still_coordinates(self.unknowns, self.looseness.vectors)

    def _search_around(self, state: State, body: np.ndarray, rows: np.ndarray) -> int:
        self._settle(state, body, rows)
        self.looseness = find_looseness(state, self._active, self._datum_pins, self._tick)
        return self.motions.count + self.looseness.count

    @property
    def is_rough(self) -> bool:
        """Whether the datum's vectors are null only for a part of the rows."""
        return self._rows is not self._active

    def loose_vectors(self) -> sparse.csc_matrix:
        """The motions that no datum takes up, other than those of azimuth marks along their sights."""
        vectors = self.looseness.vectors
        real = abs(vectors).T @ (self.unknowns.is_coordinate & ~self.on_mark).astype(float) > 0
        row, slot = np.nonzero(self.motions.open[self.parts.label] & (np.abs(self.motions.basis) > 1e-7))
        column = (np.cumsum(self.motions.open) - 1).reshape(self.motions.open.shape)[self.parts.label[row], slot]
        shape = (self.unknowns.size, int(self.motions.open.sum()))
        adrift = sparse.csc_matrix((self.motions.basis[row, slot], (row, column)), shape=shape)
        return sparse.hstack([vectors[:, np.flatnonzero(real)], adrift], format="csc")

    def transformation(self, refine: Callable[[np.ndarray], np.ndarray]) -> Transformation | None:
        """``refine`` turns vectors that are nearly null into those that are, keeping their values at the pins."""
        basis, weight = self.motions.basis * self.motions.anchored[self.parts.label], self._weight * self._sound()
        if self.motions.anchored.any():
            basis = refine(basis)
        if self.datum.name == "pseudoinverse":
            basis, weight = np.hstack([basis, self._packed(self.loose_vectors())]), self._weight
        if not basis.any():
            return None
        weighted = basis * weight[:, None]
        inverse = np.linalg.pinv(self.parts.gram(basis, weighted), 1e-14, hermitian=True)
        return Transformation(self.parts, basis, self.parts.times(weighted, inverse))

    def _packed(self, vectors: sparse.csc_matrix) -> np.ndarray:
        part = self.parts.label[vectors.indices[vectors.indptr[:-1]]]
        order = np.argsort(part, kind="stable")
        slot = np.empty(len(part), int)
        slot[order] = np.arange(len(part)) - np.searchsorted(part[order], part[order])
        slots = int(slot.max(initial=-1)) + 1
        if slots * max(self.unknowns.size, slots * self.parts.count) > _PSEUDOINVERSE_CELLS:
            raise NetworkError(
                f"The pseudo-inverse of {self.unknowns.count:,} unknowns with {len(part):,} free motions of loose "
                "points would not fit in memory. Use the datum 'inner', which leaves those points out."
            )
        packed = np.zeros((self.unknowns.size, slots))
        packed[vectors.indices, np.repeat(slot, np.diff(vectors.indptr))] = vectors.data
        return packed

    def without_loose_motion(self, step: np.ndarray) -> np.ndarray:
        """The shortest of the steps that fit equally well, so that the choice of pins cannot fling a point away."""
        if not self.looseness.count:
            return step
        from scipy.sparse.linalg import splu

        vectors = self.looseness.vectors
        moves = sparse.diags(self.unknowns.is_coordinate.astype(float)) @ vectors
        normal = moves.T @ moves + 1e-12 * sparse.identity(self.looseness.count)
        return step - vectors @ splu(normal.tocsc()).solve(moves.T @ step)
