"""The symbolic half of the multifrontal method: which dense blocks there are, and how they nest."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse


@dataclass
class Front:
    """Consecutive unknowns that are eliminated together, and the later ones that they are coupled to."""

    start: int
    stop: int
    sign: float  # +1 for unknowns, -1 for Lagrange multipliers, whose pivots are negative
    boundary: np.ndarray
    children: list[int]
    placement: Placement = field(init=False, repr=False)  # set when the parent is built; a root has none

    @property
    def width(self) -> int:
        return self.stop - self.start

    @property
    def size(self) -> int:
        return self.width + len(self.boundary)


class Placement:
    """Where the boundary of a front lies in its parent. Moves the lower triangle of square blocks between the two."""

    def __init__(self, index: np.ndarray) -> None:
        self.index = index
        breaks = np.flatnonzero(index[1:] - index[:-1] != 1) + 1
        self._runs: list[tuple[slice, slice]] = []
        if 12 * (len(breaks) + 1) < len(index):  # few long runs: slices are several times quicker than an index
            edges = [0, *breaks.tolist(), len(index)]
            self._runs = [(slice(a, b), slice(index[a], index[a] + b - a)) for a, b in zip(edges, edges[1:])]

    def add(self, parent: np.ndarray, block: np.ndarray) -> None:
        if not self._runs:
            parent.ravel("F")[self._flat(len(parent))] += block.ravel("F")
        for i, (own_columns, columns) in enumerate(self._runs):
            for own_rows, rows in self._runs[i:]:
                parent[rows, columns] += block[own_rows, own_columns]

    def take(self, parent: np.ndarray) -> np.ndarray:
        size = len(self.index)
        if not self._runs:
            return parent.ravel("F")[self._flat(len(parent))].reshape((size, size), order="F")
        block = np.zeros((size, size), order="F")
        for i, (own_columns, columns) in enumerate(self._runs):
            for own_rows, rows in self._runs[i:]:
                block[own_rows, own_columns] = parent[rows, columns]
        return block

    def _flat(self, parent_size: int) -> np.ndarray:
        return (self.index[:, None] * parent_size + self.index).ravel()


class FrontTree:
    """The fronts of a symmetric pattern whose unknowns already stand in elimination order.

    ``starts`` cuts the unknowns into consecutive blocks; ``signs`` gives the sign of each block's pivots.
    """

    def __init__(self, pattern: sparse.spmatrix, starts: np.ndarray, signs: np.ndarray) -> None:
        self.size: int = pattern.shape[0]
        lower = lower_triangle(pattern)
        self.pattern = sparse.csc_matrix((np.ones(lower.nnz, bool), lower.indices, lower.indptr), lower.shape)
        stops = np.r_[starts[1:], self.size]
        owner = np.repeat(np.arange(len(starts)), stops - starts) if self.size else starts
        children: list[list[int]] = [[] for _ in starts]
        pointers, rows = self.pattern.indptr, self.pattern.indices
        self.fronts: list[Front] = []
        for number, (start, stop) in enumerate(zip(starts.tolist(), stops.tolist())):
            below = [self.fronts[child] for child in children[number]]
            coupled = np.concatenate([rows[pointers[start] : pointers[stop]], *(child.boundary for child in below)])
            coupled = np.sort(coupled[coupled >= stop]).astype(np.intp)
            boundary = coupled[np.concatenate([coupled[:1] >= 0, coupled[1:] != coupled[:-1]])]
            members = np.concatenate([np.arange(start, stop), boundary])
            for child in below:
                child.placement = Placement(np.searchsorted(members, child.boundary))
            self.fronts.append(Front(start, stop, float(signs[number]), boundary, children[number]))
            if len(boundary):
                children[owner[boundary[0]]].append(number)

    def entries(self, matrix: sparse.csc_matrix) -> tuple[np.ndarray, list[int]]:
        """Of a lower triangle within the pattern: each entry's flat place in its front, and each front's first."""
        pointers = matrix.indptr
        bounds = pointers[[*(front.start for front in self.fronts), self.size]].tolist()
        offsets = np.concatenate([np.zeros(0, np.intp), *(np.arange(f.width) * f.size for f in self.fronts)])
        places = np.repeat(offsets, np.diff(pointers))
        local = np.zeros(self.size, np.intp)
        for front, first, last in zip(self.fronts, bounds, bounds[1:]):
            local[front.start : front.stop] = np.arange(front.width)
            local[front.boundary] = np.arange(front.width, front.size)
            places[first:last] += local.take(matrix.indices[first:last])
        return places, bounds


def lower_triangle(matrix: sparse.spmatrix) -> sparse.csc_matrix:
    """The lower triangle of a symmetric matrix, by columns, without the sorting that ``scipy.sparse.tril`` costs.

    A matrix by columns may lack its upper triangle.
    """
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsc()
    size = matrix.shape[0]
    keep = np.flatnonzero(matrix.indices >= np.repeat(np.arange(size, dtype=np.int32), np.diff(matrix.indptr)))
    if len(keep) == matrix.nnz and matrix.format == "csc":
        return matrix
    pointers = np.searchsorted(keep, matrix.indptr)
    return sparse.csc_matrix((matrix.data[keep], matrix.indices[keep], pointers), shape=matrix.shape)
