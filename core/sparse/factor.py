"""Multifrontal Cholesky factorisation, with signed pivots for constraints and a search for null vectors."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from .fronts import Front, FrontTree, lower_triangle

NullTest = Callable[[sparse.csc_matrix], np.ndarray]

_CAREFUL_BELOW = 1e-4
_SUSPECT_BELOW = 1e-6
_DEPENDENT_BELOW = 1e-11
_NEGLIGIBLE = 1e-13


class BreakdownError(ArithmeticError):
    """A pivot was not positive."""

    def __init__(self, unknown: int) -> None:
        super().__init__(f"the pivot of unknown {unknown} is not positive")
        self.unknown = unknown


class Factor:
    """The factorisation L D Lᵀ, with D = ±1, of a symmetric matrix within the pattern of ``tree``.

    ``skipped`` unknowns are held at zero. A multiplier that depends on earlier ones joins them.

    With ``is_null``, the matrix must be scaled to entries near 1. Each small pivot is then turned into the vector
    that it would be the pivot of, and ``is_null`` judges that vector, for the size of a pivot alone cannot tell a
    long traverse from a hinge. Null vectors are kept in ``null_vectors``, and their unknowns are skipped.
    """

    def __init__(
        self,
        tree: FrontTree,
        matrix: sparse.spmatrix,
        skipped: np.ndarray,
        tick: Callable[[], None],
        is_null: NullTest | None = None,
    ) -> None:
        self.tree = tree
        self.skipped = skipped.copy()
        self.pivots = np.ones(tree.size)
        self.null_vectors: list[sparse.csc_matrix] = []
        self._blocks: list[tuple[np.ndarray, np.ndarray]] = []  # for each front: L11, packed, and F21 L11⁻ᵀ
        self._is_null = is_null
        lower = lower_triangle(matrix)
        self.diagonal = lower.diagonal()  # of the matrix
        places, bounds = tree.entries(lower)
        updates: dict[int, np.ndarray] = {}
        for number, front in enumerate(tree.fronts):
            if number % 64 == 0 or front.size > 500:
                tick()
            dense = np.zeros((front.size, front.size), order="F")
            own = slice(bounds[number], bounds[number + 1])
            dense.ravel("F")[places[own]] = lower.data[own]
            for child in front.children:
                tree.fronts[child].placement.add(dense, updates.pop(child))
            diagonal = self._factor_pivots(front, dense)
            below = np.zeros((0, front.width))
            if len(front.boundary):
                below = blas.dtrsm(1.0, diagonal, dense[front.width :, : front.width], side=1, lower=1, trans_a=1)
                updates[number] = blas.dsyrk(-front.sign, below, 1.0, dense[front.width :, front.width :], lower=1)
            self._blocks.append((lapack.dtrttp(diagonal, uplo="L")[0], below))
            self.pivots[front.start : front.stop] = diagonal.diagonal() ** 2

    def blocks(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """L11 and F21 L11⁻ᵀ of a front."""
        packed, below = self._blocks[number]
        return lapack.dtpttr(below.shape[1], packed, uplo="L")[0], below

    def solve(self, right: np.ndarray) -> np.ndarray:
        """Solve for one right-hand side, or for each column of several."""
        x = self._forward(right)
        for front, (packed, below) in zip(reversed(self.tree.fronts), reversed(self._blocks)):
            own = x[front.start : front.stop]
            own[:] = _divided(packed, own - front.sign * (below.T @ x[front.boundary]), 1.0, transposed=True)
        return x

    def _forward(self, right: np.ndarray) -> np.ndarray:
        x = np.array(right, float, order="C")
        for front, (packed, below) in zip(self.tree.fronts, self._blocks):
            own = x[front.start : front.stop]
            if own.any():
                own[:] = _divided(packed, own, front.sign, transposed=False)
                x[front.boundary] -= below @ own
        x[self.skipped] = 0
        return x

    def gram(self, columns: sparse.spmatrix, tick: Callable[[], None]) -> np.ndarray:
        """Cᵀ M⁻¹ C for sparse columns C. Each is followed only through the fronts between its entries and the root."""
        if columns.shape[1] == 1:
            signs = np.repeat([front.sign for front in self.tree.fronts], [front.width for front in self.tree.fronts])
            return np.array([[signs @ self._forward(columns.toarray().ravel()) ** 2]])
        entries = columns.tocsr()
        result = np.zeros((columns.shape[1],) * 2)
        arriving: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        for number, front in enumerate(self.tree.fronts):
            pointers = entries.indptr[front.start : front.stop + 1]
            children = [
                (self.tree.fronts[child], *arriving.pop(child)) for child in front.children if child in arriving
            ]
            if pointers[0] == pointers[-1] and not children:
                continue
            if number % 64 == 0 or front.size > 500:
                tick()
            own, (diagonal, below) = slice(pointers[0], pointers[-1]), self.blocks(number)
            present = np.unique(np.concatenate([entries.indices[own], *(theirs for _, theirs, _ in children)]))
            dense = np.zeros((front.size, len(present)))
            rows = np.repeat(np.arange(front.width), np.diff(pointers))
            dense[rows, np.searchsorted(present, entries.indices[own])] = entries.data[own]
            for child, theirs, values in children:
                dense[np.ix_(child.placement.index, np.searchsorted(present, theirs))] += values
            reduced = blas.dtrsm(1.0, diagonal, dense[: front.width], lower=1)
            reduced[self.skipped[front.start : front.stop]] = 0
            result[np.ix_(present, present)] += front.sign * (reduced.T @ reduced)
            arriving[number] = (present, dense[front.width :] - front.sign * (below @ reduced))
        return result

    def _factor_pivots(self, front: Front, dense: np.ndarray) -> np.ndarray:
        diagonal, failed = self._cholesky(front, dense)
        may_skip = self._is_null is not None or front.sign < 0
        if may_skip and (failed or diagonal.diagonal().min() ** 2 < _CAREFUL_BELOW):
            block = front.sign * np.tril(dense[: front.width, : front.width])
            self.skipped[front.start + self._dependent(front, block + np.tril(block, -1).T)] = True
            diagonal, failed = self._cholesky(front, dense)
        if failed:
            raise BreakdownError(front.start + failed - 1)
        return diagonal

    def _cholesky(self, front: Front, dense: np.ndarray) -> tuple[np.ndarray, int]:
        skipped = self.skipped[front.start : front.stop].nonzero()[0]
        if len(skipped):
            dense[skipped, :] = dense[:, skipped] = 0
            dense[skipped, skipped] = front.sign
        block = dense[: front.width, : front.width]
        return lapack.dpotrf(block if front.sign > 0 else -block, lower=1)

    def _dependent(self, front: Front, block: np.ndarray) -> np.ndarray:
        """The pivots of a front that depend on the others."""
        if front.sign < 0 or self._is_null is None:
            return _split_pivots(block, _DEPENDENT_BELOW)[1]
        sound, suspects = _split_pivots(block, _SUSPECT_BELOW)
        dependent = [np.zeros(0, int)]
        while len(suspects):
            values = np.zeros((front.size, len(suspects)))
            values[suspects, np.arange(len(suspects))] = 1
            if len(sound):
                values[sound] = -np.linalg.solve(block[np.ix_(sound, sound)], block[np.ix_(sound, suspects)])
            vectors = self._extend_downwards(front, values)
            null = self._is_null(vectors)
            if null.any():
                self.null_vectors.append(vectors[:, np.flatnonzero(null)])
            dependent.append(suspects[null])
            sound, suspects = np.r_[sound, suspects[~null][:1]], suspects[~null][1:]
        return np.concatenate(dependent)

    def _extend_downwards(self, top: Front, top_values: np.ndarray) -> sparse.csc_matrix:
        """Back-substitute vectors from a front into its subtree, as far as they reach."""
        rows, parts = [], []
        waiting = [(top, top_values)]
        while waiting:
            front, values = waiting.pop()
            rows.append(np.arange(front.start, front.stop))
            parts.append(values[: front.width])
            for number in front.children:
                child = self.tree.fronts[number]
                outer = values[child.placement.index]
                if np.abs(outer).max() > _NEGLIGIBLE:
                    diagonal, below = self.blocks(number)
                    inner = blas.dtrsm(-child.sign, diagonal, below.T @ outer, lower=1, trans_a=1)
                    waiting.append((child, np.vstack([inner, outer])))
        stacked = np.vstack(parts)
        at, column = np.nonzero(np.abs(stacked) > _NEGLIGIBLE)
        shape = (self.tree.size, stacked.shape[1])
        return sparse.csc_matrix((stacked[at, column], (np.concatenate(rows)[at], column)), shape=shape)


def _divided(packed: np.ndarray, right: np.ndarray, sign: float, transposed: bool) -> np.ndarray:
    """A vector or some columns, times the inverse of a signed lower triangle or of its transpose."""
    if right.ndim == 1:
        return sign * blas.dtpsv(len(right), packed, right, lower=1, trans=transposed)
    diagonal = lapack.dtpttr(len(right), packed, uplo="L")[0]
    return blas.dtrsm(sign, diagonal, right.T, side=1, lower=1, trans_a=not transposed).T


def _split_pivots(block: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """Eliminate the largest pivot first, down to ``limit``. Returns those eliminated, and the rest, largest first."""
    remaining = block.diagonal().copy()
    columns = np.zeros_like(block)
    sound: list[int] = []
    while len(sound) < len(block) and remaining.max() > limit:
        best, done = int(remaining.argmax()), len(sound)
        columns[done] = (block[best] - columns[:done, best] @ columns[:done]) / np.sqrt(remaining[best])
        remaining -= columns[done] ** 2
        remaining[best] = -np.inf
        sound.append(best)
    return np.array(sound, int), np.argsort(-remaining, kind="stable")[: len(block) - len(sound)]
