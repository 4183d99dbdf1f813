"""Gama's clusters: the observations that share one element and its covariance matrix."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..model.network import Observations
from .equivalents import Equivalents

FAMILIES = ("coordinates", "obs", "height-differences", "vectors")
_NEGLIGIBLE = 1e-9  # a correlation


def families(rows: Observations) -> np.ndarray:
    """For each row, the index in FAMILIES of the element that takes it."""
    tests = [rows.attribute("ends") == 1, rows.attribute("levelled"), rows.attribute("component") >= 0]
    return np.select(tests, [0, 2, 3], 1)


def cluster_labels(found: Equivalents) -> np.ndarray:
    """A cluster is of one family, and has at most one set of directions. Rows that need none share one by family."""
    rows, links = found.observations, found.covariance.tocoo()
    family, count = families(rows), len(rows)
    sets = np.where(rows.attribute("oriented"), rows.orientation, -1)
    alike = family[links.row] == family[links.col]
    labels = _components(count, links.row[alike], links.col[alike], found.bundle, sets)
    pairs = np.unique(np.column_stack([labels, sets])[sets >= 0], axis=0)
    crowded = (np.bincount(pairs[:, 0], minlength=count) > 1)[labels]
    if crowded.any():
        alike &= ~crowded[links.row] | (sets[links.row] == sets[links.col])
        labels = _components(count, links.row[alike], links.col[alike], found.bundle, sets)
    alone = (np.bincount(labels)[labels] == 1) & (sets < 0)
    return np.where(alone, count + family, labels)


def _components(count: int, first: np.ndarray, second: np.ndarray, *groupings: np.ndarray) -> np.ndarray:
    for grouping in groupings:
        members = np.flatnonzero(grouping >= 0)
        _, leaders, group = np.unique(grouping[members], return_index=True, return_inverse=True)
        first, second = np.r_[first, members], np.r_[second, members[leaders][group]]
    graph = sparse.csr_matrix((np.ones(len(first)), (first, second)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def without_links_between(labels: np.ndarray, covariance: sparse.csr_matrix) -> tuple[sparse.csr_matrix, np.ndarray]:
    """The covariance within the clusters, and the rows that lose a correlation by that."""
    links, sd = covariance.tocoo(), np.sqrt(covariance.diagonal())
    real = np.abs(links.data) > _NEGLIGIBLE * sd[links.row] * sd[links.col]
    within = labels[links.row] == labels[links.col]
    kept = sparse.csr_matrix(
        (links.data[real & within], (links.row[real & within], links.col[real & within])), shape=covariance.shape
    )
    return kept, np.unique(links.row[real & ~within])
