"""The weight matrix: the inverse of the observations' covariance, block by block."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..errors import InputError
from ..feedback import listed
from ..model.network import Network

LARGEST_BLOCK = 3000
_SINGULAR_BELOW = 1e-12


def weight_matrix(network: Network, sd: np.ndarray, active: np.ndarray) -> sparse.csr_matrix:
    """Weights of the active rows. Held rows and all others get none. A block keeps its entries that are zero."""
    weighted = active & ~network.observations.hold
    rows, columns, values = _inverse_correlation(network, weighted)
    return sparse.csr_matrix((values / (sd[rows] * sd[columns]), (rows, columns)), shape=(len(sd), len(sd)))


def coupling(network: Network) -> sparse.csr_matrix:
    """Ones wherever a weight can be, and on the diagonal of held rows."""
    count = len(network.observations)
    rows, columns, _ = _inverse_correlation(network, network.observations.use)
    return sparse.csr_matrix((np.ones(len(rows), np.float32), (rows, columns)), shape=(count, count))


def _inverse_correlation(network: Network, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    pairs = network.correlations.among(chosen)
    correlated = np.zeros(len(chosen), bool)
    correlated[pairs.first] = correlated[pairs.second] = True
    single = np.flatnonzero(chosen & ~correlated)
    entries: list[tuple[np.ndarray, ...]] = [(single, single, np.ones(len(single)))]
    if len(pairs.rho):
        links = sparse.csr_matrix((np.ones(len(pairs.rho)), (pairs.first, pairs.second)), shape=(len(chosen),) * 2)
        block = csgraph.connected_components(links, directed=False)[1]
        size_of = np.bincount(block)[block]
        by_block = np.argsort(block, kind="stable")
        place = np.zeros(len(chosen), int)
        for size in np.unique(size_of[correlated]).tolist():
            members = by_block[size_of[by_block] == size].reshape(-1, size)
            _refuse_large(network, members[0])
            place[members] = np.arange(members.size).reshape(members.shape)
            here = size_of[pairs.first] == size
            (which, i), j = np.divmod(place[pairs.first[here]], size), place[pairs.second[here]] % size
            matrices = np.tile(np.eye(size), (len(members), 1, 1))
            matrices[which, i, j] = matrices[which, j, i] = pairs.rho[here]
            _refuse_impossible(network, members, matrices)
            entries.append((np.repeat(members, size), np.tile(members, size).ravel(), np.linalg.inv(matrices).ravel()))
    rows, columns, values = (np.concatenate(part) for part in zip(*entries))
    return rows, columns, values


def _refuse_large(network: Network, members: np.ndarray) -> None:
    if len(members) > LARGEST_BLOCK:
        raise InputError(
            f"The correlations tie {len(members):,} observations together, from {network.describe(members[0])} on; "
            f"the limit is {LARGEST_BLOCK:,}. Leave out the weakest correlations, so that they fall into groups."
        )


def _refuse_impossible(network: Network, members: np.ndarray, matrices: np.ndarray) -> None:
    with suppress(np.linalg.LinAlgError):  # several times quicker than eigenvalues, but does not say which failed
        np.linalg.cholesky(matrices - _SINGULAR_BELOW * np.eye(matrices.shape[1]))
        return
    impossible = np.flatnonzero(np.linalg.eigvalsh(matrices)[:, 0] < _SINGULAR_BELOW)
    if len(impossible):
        groups = "; ".join(listed(network.observations.ids[members[block]]) for block in impossible[:5])
        raise InputError(
            f"The covariance of observations {groups} is impossible (not positive definite): the correlations "
            "contradict each other. Check their signs and the order of the columns."
        )
