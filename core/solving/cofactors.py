"""Cofactors of the unknowns in the datum that was asked for, without ever forming the matrix."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..sparse.inverse import SelectedInverse
from .freedom import Transformation


class Cofactors:
    """Entries of S Q Sᵀ = Q - G Vᵀ - V Gᵀ, with V = Q B - G (BᵀQ B) / 2: one solve for each column of G."""

    def __init__(
        self,
        inverse: SelectedInverse,
        transformation: Transformation | None,
        solve: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._inverse, self._transformation, self._solve = inverse, transformation, solve
        if transformation:
            parts, solved = transformation.parts, solve(transformation.dual)
            self._correction = solved - parts.times(transformation.basis, parts.gram(transformation.dual, solved)) / 2

    def at(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """For pairs of unknowns of one point, or of two that an observation ties; 0 where either number is -1."""
        values = np.zeros(len(first))
        real = (first >= 0) & (second >= 0)
        if real.any():
            i, j = first[real], second[real]
            found = self._inverse.at(i, j)
            if self._transformation:
                basis, part = self._transformation.basis, self._transformation.parts.label
                shared = (basis[i] * self._correction[j] + self._correction[i] * basis[j]).sum(axis=1)
                found = found - shared * (part[i] == part[j])
            values[real] = found
        return values

    def columns(self, unknowns: np.ndarray) -> np.ndarray:
        """Whole columns, by solving; zero for a number of -1."""
        units = np.zeros((self._inverse.size, len(unknowns)))
        units[unknowns, np.arange(len(unknowns))] = 1
        columns = self._solve(units)
        if self._transformation:
            basis, part = self._transformation.basis, self._transformation.parts.label
            shared = basis @ self._correction[unknowns].T + self._correction @ basis[unknowns].T
            columns -= shared * (part[:, None] == part[unknowns])
        return columns * (unknowns >= 0)

    def in_datum(self, rows: sparse.csr_matrix, product: np.ndarray) -> np.ndarray:
        """Move entries of the product of design rows with the pinned Q to this datum. Such rows are orthogonal to G."""
        if self._transformation:
            for along, basis in zip((rows @ self._correction).T, self._transformation.basis.T):
                product = product - np.repeat(along, np.diff(rows.indptr)) * basis[rows.indices]
        return product
