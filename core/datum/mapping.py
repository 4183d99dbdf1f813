"""A solution whose coordinates have been mapped by a placement that itself depends on them."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import sparse

from ..solving.cofactors import Cofactors
from ..solving.solution import Solution
from .placement import Placement, dual_of


class MappedCofactors(Cofactors):
    """Entries of T Q Tᵀ with T = (I - G Bᵀ) D, where D mixes the axes of each point, and G is the placement's Jacobian.

    That is D Q Dᵀ - G Vᵀ - V Gᵀ with V = D Q Dᵀ B - G (Bᵀ D Q Dᵀ B) / 2: one solve for each parameter.
    """

    def __init__(self, solution: Solution, placement: Placement, moved: np.ndarray, weight: np.ndarray) -> None:
        unknowns = solution.solver.unknowns
        is_moved = unknowns.gather(moved) > 0
        self._plain = solution.cofactors
        self._partners = np.where(is_moved[:, None], unknowns.coordinate[unknowns.point], -1)
        self._factors = np.where(self._partners >= 0, placement.linear[unknowns.axis], 0)
        self._partners[~is_moved, 0], self._factors[~is_moved, 0] = np.flatnonzero(~is_moved), 1
        rows, slots = np.nonzero(self._factors)
        shape = (unknowns.size, unknowns.size)
        self._mixing = sparse.csr_matrix((self._factors[rows, slots], (rows, self._partners[rows, slots])), shape)

        self._basis = placement.jacobian(solution.coordinates)[unknowns.point, unknowns.axis] * is_moved[:, None]
        dual = dual_of(self._basis, unknowns.gather(weight))
        solved = self._mixing @ _times_cofactors(solution, self._mixing.T @ dual)
        self.of_parameters = dual.T @ solved
        self._shares = solved - self._basis @ self.of_parameters / 2

    def at(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        real = (first >= 0) & (second >= 0)
        i, j = first[real], second[real]
        found = -(self._basis[i] * self._shares[j] + self._shares[i] * self._basis[j]).sum(axis=1)
        for one, other in np.ndindex(3, 3):
            factor = self._factors[i, one] * self._factors[j, other]
            found += factor * self._plain.at(
                np.where(factor != 0, self._partners[i, one], -1), self._partners[j, other]
            )
        values = np.zeros(len(first))
        values[real] = found
        return values

    def columns(self, unknowns: np.ndarray) -> np.ndarray:
        mixed = sum(
            self._plain.columns(partners) * factors
            for partners, factors in zip(self._partners[unknowns].T, self._factors[unknowns].T)
        )
        shared = self._basis @ self._shares[unknowns].T + self._shares @ self._basis[unknowns].T
        return (self._mixing @ mixed - shared) * (unknowns >= 0)


def _times_cofactors(solution: Solution, right: np.ndarray) -> np.ndarray:
    """S Q Sᵀ times some columns."""
    moved = solution.outcome.step.transformation
    if moved is None:
        return solution.solve(right)
    solved = solution.solve(right - moved.parts.times(moved.dual, moved.parts.gram(moved.basis, right)))
    return solved - moved.parts.times(moved.basis, moved.parts.gram(moved.dual, solved))


@dataclass(frozen=True)
class MappedSolution(Solution):
    """Only its coordinates and their cofactors differ from those of ``plain``, which answers for the observations."""

    plain: Solution
    placement: Placement
    moved: np.ndarray  # by point and axis, like the next
    weight: np.ndarray

    @staticmethod
    def of(plain: Solution, placement: Placement, moved: np.ndarray, weight: np.ndarray) -> MappedSolution:
        shared = {field.name: getattr(plain, field.name) for field in fields(Solution)}
        return MappedSolution(**shared, plain=plain, placement=placement, moved=moved, weight=weight)

    @cached_property
    def coordinates(self) -> np.ndarray:
        return np.where(self.moved, self.placement.placed(self.plain.coordinates), self.plain.coordinates)

    @cached_property
    def cofactors(self) -> MappedCofactors:
        return MappedCofactors(self.plain, self.placement, self.moved, self.weight)
