"""The unconnected parts of a network, and small matrix products taken in all parts at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


@dataclass(frozen=True)
class Parts:
    """Says of each row of some arrays which part it lies in."""

    label: np.ndarray
    count: int

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.label, values, self.count)

    def any(self, mask: np.ndarray) -> np.ndarray:
        return np.bincount(self.label[mask], minlength=self.count) > 0

    def gram(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """``left.T @ right`` over the rows of each part."""
        if self.count == 1:
            return (left.T @ right)[None]
        if self.count <= 2 * left.shape[1]:
            return np.stack([left[self.label == part].T @ right[self.label == part] for part in range(self.count)])
        rows = len(self.label)
        adder = sparse.csc_matrix((np.ones(rows), self.label, np.arange(rows + 1)), shape=(self.count, rows))
        return np.stack([adder @ (column[:, None] * right) for column in left.T], axis=1)

    def times(self, rows: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        """Each row times the matrix of its part."""
        if self.count == 1:
            return rows @ matrices[0]
        product = np.zeros((len(rows), matrices.shape[2]))
        if self.count <= 2 * rows.shape[1]:
            for part in range(self.count):
                product[self.label == part] = rows[self.label == part] @ matrices[part]
        else:
            for slot, column in enumerate(rows.T):
                product += column[:, None] * matrices[self.label, slot]
        return product

    def best(self, score: np.ndarray) -> np.ndarray:
        """The row with the highest score in each part."""
        if self.count == 1:
            return np.array([score.argmax()])
        return np.lexsort((score, self.label))[np.cumsum(np.bincount(self.label, minlength=self.count)) - 1]


def connected_parts(design: sparse.csr_matrix, weights: sparse.csr_matrix, active: np.ndarray) -> tuple[Parts, Parts]:
    """The parts of the unknowns and of the rows. A fixed coordinate is no unknown, and so connects nothing."""
    widths = np.diff(design.indptr)
    first = np.append(design.indices, np.int32(0))[design.indptr[:-1]]
    counts = active & (widths > 0)
    correlated = np.flatnonzero(np.diff(weights.indptr) > 1)
    one, other = weights[correlated].nonzero()
    one = correlated[one]
    tied = counts[one] & counts[other]
    tails = np.r_[np.repeat(first, widths * counts), first[one[tied]]]
    heads = np.r_[design.indices[np.repeat(counts, widths)], first[other[tied]]]
    links = sparse.csr_matrix((np.ones(len(tails), bool), (tails, heads)), shape=(design.shape[1],) * 2)
    count, label = csgraph.connected_components(links, directed=False)
    count = max(count, 1)  # all points may be fixed
    return Parts(label, count), Parts(np.append(label, np.int32(0))[first], count)
