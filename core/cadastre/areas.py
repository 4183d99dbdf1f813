"""The standard deviations of areas, from the full covariance of all their corners."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..solving.design import row_sums
from ..solving.solution import Solution
from .drawing import Drawing

_AREAS_AT_ONCE = 400


def area_gradients(drawing: Drawing, point: np.ndarray, places: np.ndarray) -> sparse.csr_matrix:
    """By feature and point, the derivative of the area of the figure through the feature's network points.

    Its real part is that by x. ``point`` is each vertex's, or -1. A ring needs three points to count.
    """
    vertex = drawing.edges.start
    vertex = vertex[(drawing.ring[vertex] >= 0) & (point[vertex] >= 0)]
    vertex = vertex[np.bincount(drawing.ring[vertex])[drawing.ring[vertex]] >= 3]
    _, first, ring, counts = np.unique(drawing.ring[vertex], return_index=True, return_inverse=True, return_counts=True)
    number = np.arange(len(vertex)) - first[ring]
    following, preceding = (places[point[vertex[first[ring] + (number + step) % counts[ring]]]] for step in (1, -1))
    gradient = -0.5j * (following - preceding) * drawing.ring_signs[drawing.ring[vertex]]
    return sparse.csr_matrix((gradient, (drawing.feature[vertex], point[vertex])), shape=(len(drawing), len(places)))


def area_cofactors(
    gradients: sparse.csr_matrix, points: np.ndarray, solution: Solution, tick: Callable[[], None]
) -> np.ndarray:
    """g Q gᵀ for each row g; NaN for an empty one. ``points`` are the network's numbers of the columns.

    The selected inverse lacks the pairs of corners that no observation joins, so each g goes through the factor.
    """
    unknowns, entries = solution.solver.unknowns, gradients.tocoo()
    unknown = unknowns.coordinate[points[entries.col], :2].T.ravel()
    values, feature = np.r_[entries.data.real, entries.data.imag], np.tile(entries.row, 2)
    free = unknown >= 0
    rows = sparse.csr_matrix((values[free], (feature[free], unknown[free])), shape=(gradients.shape[0], unknowns.size))
    cofactors = np.where(np.diff(gradients.indptr) > 0, 0.0, np.nan)
    filled = np.flatnonzero(np.diff(rows.indptr))
    neighbours_together = filled[np.argsort(rows.indices[rows.indptr[filled]], kind="stable")]
    for first in range(0, len(filled), _AREAS_AT_ONCE):
        batch = neighbours_together[first : first + _AREAS_AT_ONCE]
        cofactors[batch] = solution.outcome.step.factor.gram(rows[batch].T, tick).diagonal()
    datum_part = solution.cofactors.in_datum(rows, np.zeros(rows.nnz))  # a free scale changes areas
    return np.maximum(cofactors + 2 * row_sums(rows, datum_part * rows.data), 0)
