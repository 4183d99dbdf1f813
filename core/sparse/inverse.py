"""The entries of the inverse on the pattern of the matrix, at about the cost of the factor (Takahashi's equations)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from .factor import Factor

_ROWS_AT_ONCE = 100_000


def selected_inverse(factor: Factor, tick: Callable[[], None]) -> sparse.csr_matrix:
    """Go down the tree with Y = F21 F11⁻¹, Z21 = -Z22 Y and Z11 = F11⁻¹ - Yᵀ Z21. Skipped unknowns get zeros."""
    tree = factor.tree
    places, bounds = tree.entries(tree.pattern)
    values = np.empty(tree.pattern.nnz)
    outer: dict[int, np.ndarray] = {}
    for number in reversed(range(len(tree.fronts))):
        front = tree.fronts[number]
        if number % 64 == 0 or front.size > 500:
            tick()
        diagonal, below = factor.blocks[number]
        width = front.width
        dense = np.zeros((front.size, front.size), order="F")
        dense[:width, :width] = front.sign * lapack.dpotri(diagonal, lower=1)[0]
        if len(below):
            dense[width:, width:] = z22 = outer.pop(number)
            y = blas.dtrsm(front.sign, diagonal, below, side=1, lower=1)
            dense[width:, :width] = z21 = blas.dsymm(-1.0, z22, y, lower=1)
            dense[:width, :width] -= blas.dgemm(1.0, y, z21, trans_a=1)
        skipped = factor.skipped[front.start : front.stop].nonzero()[0]
        dense[skipped, skipped] = 0
        own = slice(bounds[number], bounds[number + 1])
        values[own] = dense.ravel("F")[places[own]]
        for child in front.children:
            outer[child] = tree.fronts[child].placement.take(dense)
    lower = sparse.csc_matrix((values, tree.pattern.indices, tree.pattern.indptr), shape=tree.pattern.shape)
    inverse = (lower + lower.T - sparse.diags(lower.diagonal())).tocsr()
    inverse.sort_indices()
    return inverse


def sandwich_diagonal(left: sparse.csr_matrix, middle: sparse.csr_matrix, right: sparse.csr_matrix) -> np.ndarray:
    """The diagonal of ``left @ middle @ right.T``, which needs ``middle`` only where a row couples two columns."""
    diagonal = np.zeros(left.shape[0])
    for start in range(0, len(diagonal), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        diagonal[rows] = np.asarray((left[rows] @ middle).multiply(right[rows]).sum(axis=1)).ravel()
    return diagonal
