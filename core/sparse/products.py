"""The product that forms normal equations."""

from __future__ import annotations

import numpy as np
from scipy import sparse


def normal_product(rows: sparse.csr_matrix, weights: sparse.csr_matrix) -> sparse.csr_matrix:
    """Aᵀ P A. Rows that share columns are first brought together, for the product waits mostly on the memory."""
    order = neighbours_in_turn(np.append(rows.indices, np.int32(0))[rows.indptr[:-1]])
    near, diagonal = rows[order], weights.diagonal()
    transposed = near.T.tocsr()
    if weights.nnz > np.count_nonzero(diagonal):
        return transposed @ (weights[order] @ rows)
    near.data *= np.repeat(diagonal[order], np.diff(near.indptr))
    return transposed @ near


def neighbours_in_turn(columns: np.ndarray) -> np.ndarray:
    """An order that sorts column numbers roughly. Sixteen bits are enough for the cache, and sort in linear time."""
    return np.argsort((columns // (1 + (columns.max(initial=0) >> 16))).astype(np.uint16), kind="stable")
