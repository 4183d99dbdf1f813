"""The entries of the inverse on the pattern of the matrix, at about the cost of the factor (Takahashi's equations)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from .factor import Factor
from .products import neighbours_in_turn

_PAIRS_AT_ONCE = 200_000
_NARROW, _NARROW_ALONE = 24, 200  # entries in a row
_DENSE_UP_TO = 5000  # columns


class SelectedInverse:
    """Kept as the upper triangle by rows. A station that sees thousands of points is eliminated late, so that its
    entries lie in the short rows of the others, and no look-up ever meets a long one.
    """

    def __init__(self, upper: sparse.csr_matrix) -> None:
        self._upper = upper
        self.size: int = upper.shape[0]

    def at(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.asarray(self._upper[np.minimum(first, second), np.maximum(first, second)]).ravel()

    def times(self, rows: sparse.csr_matrix, tick: Callable[[], None], alike: bool = False) -> np.ndarray:
        """``rows`` times the inverse, at the entries that ``rows`` itself has.

        Wide rows are taken together if they are ``alike``, and so share their columns, and else one by one.
        """
        narrow = _NARROW if alike else _NARROW_ALONE
        product, widths = np.zeros(rows.nnz), np.diff(rows.indptr)
        for width in np.flatnonzero(np.bincount(widths[(widths > 0) & (widths <= narrow)])).tolist():
            i, j = np.triu_indices(width)
            square = np.zeros((width, width), int)
            square[i, j] = square[j, i] = np.arange(len(i))
            starts = rows.indptr[:-1][widths == width]
            starts = starts[neighbours_in_turn(rows.indices[starts])]
            for batch in np.array_split(starts, 1 + len(starts) * len(i) // _PAIRS_AT_ONCE):
                tick()
                slots = batch[:, None] + np.arange(width)
                columns = rows.indices[slots]
                entries = self.at(columns[:, i].ravel(), columns[:, j].ravel()).reshape(len(batch), -1)
                product[slots] = np.einsum("nij,nj->ni", entries[:, square], rows.data[slots])
        wide = widths > narrow
        if wide.any():
            batches = [np.flatnonzero(wide)] if alike else np.flatnonzero(wide)[:, None]
            product[np.repeat(wide, widths)] = np.concatenate(
                [self._times_wide(rows[batch], tick) for batch in batches]
            )
        return product

    def _times_wide(self, rows: sparse.csr_matrix, tick: Callable[[], None]) -> np.ndarray:
        tick()
        columns, place = np.unique(rows.indices, return_inverse=True)
        upper = self._upper[columns][:, columns]
        inverse, rows = upper + sparse.triu(upper, 1).T, sparse.csr_matrix((rows.data, place, rows.indptr))
        product = rows.toarray() @ inverse.toarray() if max(rows.shape) <= _DENSE_UP_TO else rows @ inverse
        return np.asarray(product[np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr)), place]).ravel()


def selected_inverse(factor: Factor, tick: Callable[[], None]) -> SelectedInverse:
    """Go down the tree with Y = F21 F11⁻¹, Z21 = -Z22 Y and Z11 = F11⁻¹ - Yᵀ Z21. Skipped unknowns get zeros."""
    tree = factor.tree
    places, bounds = tree.entries(tree.pattern)
    values = np.empty(tree.pattern.nnz)
    outer: dict[int, np.ndarray] = {}
    for number in reversed(range(len(tree.fronts))):
        front = tree.fronts[number]
        if number % 64 == 0 or front.size > 500:
            tick()
        diagonal, below = factor.blocks(number)
        width = front.width
        dense = np.zeros((front.size, front.size), order="F")
        inverse = lapack.dtrtri(diagonal, lower=1, overwrite_c=1)[0]
        dense[:width, :width] = front.sign * lapack.dlauum(inverse, lower=1)[0]
        if len(below):
            dense[width:, width:] = z22 = outer.pop(number)
            y = blas.dtrmm(front.sign, inverse, below, side=1, lower=1)
            dense[width:, :width] = z21 = blas.dsymm(-1.0, z22, y, lower=1)
            dense[:width, :width] -= blas.dgemm(1.0, y, z21, trans_a=1)
        skipped = factor.skipped[front.start : front.stop].nonzero()[0]
        dense[skipped, skipped] = 0
        own = slice(bounds[number], bounds[number + 1])
        values[own] = dense.ravel("F")[places[own]]
        for child in front.children:
            outer[child] = tree.fronts[child].placement.take(dense)
    return SelectedInverse(sparse.csr_matrix((values, tree.pattern.indices, tree.pattern.indptr), tree.pattern.shape))
