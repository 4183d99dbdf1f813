"""Nested dissection: an elimination order that keeps the Cholesky factor sparse.

All regions of one level are halved together, so the work is a few array operations a level.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

LEAF_NODES = 48
_RIGHT, _SEPARATOR = 1, 2


def dissect(
    graph: sparse.csr_matrix, positions: np.ndarray, tick: Callable[[], None] = lambda: None
) -> tuple[np.ndarray, np.ndarray]:
    """Order the nodes of a symmetric graph.

    ``positions`` has one row a node, NaN where unknown. Regions are cut across their longest axis, or, when most
    nodes have no position, by their distance in the graph.

    Returns the nodes in elimination order, and the number of the block that each node belongs to.
    """
    count = graph.shape[0]
    upper = sparse.triu(graph, 1, format="coo")
    tails, heads = upper.row, upper.col
    places = _complete(graph, positions)
    path = np.zeros(count, np.int64)  # the way down the tree in base 3, which sorts children before their separator
    along = np.zeros(count)
    nodes = np.arange(count)  # those still to be cut, sorted by region
    while True:
        tick()
        sizes = _run_lengths(path[nodes])
        nodes, sizes = nodes[np.repeat(sizes > LEAF_NODES, sizes)], sizes[sizes > LEAF_NODES]
        if not len(nodes):
            break
        is_open = np.zeros(count, bool)
        is_open[nodes] = True
        inside = is_open[tails] & is_open[heads]
        tails, heads = tails[inside], heads[inside]
        if places is None:
            nodes = _sort_by_hops(nodes, sizes, tails, heads, count)
        else:
            nodes, along[nodes] = _sort_by_position(nodes, sizes, places)
        side = np.zeros(count, np.int8)
        side[nodes] = np.arange(len(nodes)) >= np.repeat(np.cumsum(sizes) - sizes // 2, sizes)
        side[_separator(tails, heads, side)] = _SEPARATOR
        path = 3 * path + side
        nodes = nodes[side[nodes] != _SEPARATOR]
    return np.lexsort((along, path)), np.unique(path, return_inverse=True)[1]


def _run_lengths(values: np.ndarray) -> np.ndarray:
    return np.diff(np.r_[0, np.flatnonzero(np.diff(values)) + 1, len(values)])


def _complete(graph: sparse.csr_matrix, positions: np.ndarray) -> np.ndarray | None:
    """Lend each node without a position that of its nearest neighbour, or give None when too many lack one."""
    placed = np.isfinite(positions[:, :2]).all(axis=1)
    if placed.mean() < 0.8:
        return None
    if not placed.all():
        nearest = csgraph.dijkstra(
            graph, indices=np.flatnonzero(placed), unweighted=True, min_only=True, return_predecessors=True
        )[2]
        positions = positions[np.where(nearest >= 0, nearest, np.arange(len(placed)))]
    return np.nan_to_num(positions)


def _sort_by_position(nodes: np.ndarray, sizes: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort each region along its longest axis. Also gives the nodes' coordinate on the second longest."""
    starts = np.cumsum(sizes) - sizes
    region = np.repeat(np.arange(len(sizes)), sizes)
    here = places.take(nodes, axis=0)
    low = np.minimum.reduceat(here, starts)
    span = np.maximum.reduceat(here, starts) - low
    axes = np.argsort(-span, axis=1)[region]
    longest = axes[:, 0]
    fraction = (places[nodes, longest] - low[region, longest]) / (2 * span[region, longest] + 1e-9)
    order = np.argsort(region + fraction, kind="stable")
    return nodes[order], places[nodes[order], axes[:, 1]]


def _sort_by_hops(nodes: np.ndarray, sizes: np.ndarray, tails: np.ndarray, heads: np.ndarray, count: int) -> np.ndarray:
    """Sort each region by connected piece, and each piece breadth first from one of its far ends."""
    both_ways = (np.r_[tails, heads], np.r_[heads, tails])
    piece = csgraph.connected_components(_graph(tails, heads, count), directed=False)[1]
    visited = nodes
    for _ in range(2):
        latest = visited[::-1]
        visited = _reach(*both_ways, latest[np.unique(piece[latest], return_index=True)[1]], count)
    rank = np.zeros(count, np.int64)
    rank[visited] = np.arange(len(visited))
    return nodes[np.lexsort((rank[nodes], piece[nodes], np.repeat(np.arange(len(sizes)), sizes)))]


def _separator(tails: np.ndarray, heads: np.ndarray, side: np.ndarray) -> np.ndarray:
    """The fewest nodes that touch every cut edge (König's theorem), so that one busy station counts once."""
    cut = side[tails] != side[heads]
    if not cut.any():
        return np.zeros(0, int)
    tails, heads = tails[cut], heads[cut]
    flipped = side[tails] == _RIGHT
    left_nodes, left = np.unique(np.where(flipped, heads, tails), return_inverse=True)
    right_nodes, right = np.unique(np.where(flipped, tails, heads), return_inverse=True)
    lefts, rights = len(left_nodes), len(right_nodes)
    edges = sparse.csr_matrix((np.ones(len(left)), (left, right)), shape=(lefts, rights))
    partner = csgraph.maximum_bipartite_matching(edges, perm_type="column")
    matched = np.flatnonzero(partner >= 0)
    alternating = (np.r_[left, lefts + partner[matched]], np.r_[lefts + right, matched])
    reached = np.zeros(lefts + rights, bool)
    reached[_reach(*alternating, np.flatnonzero(partner < 0), lefts + rights)] = True
    return np.r_[left_nodes[~reached[:lefts]], right_nodes[reached[lefts:]]]


def _graph(tails: np.ndarray, heads: np.ndarray, count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(count, count))


def _reach(tails: np.ndarray, heads: np.ndarray, seeds: np.ndarray, count: int) -> np.ndarray:
    """The nodes that directed edges lead to from the seeds, breadth first."""
    graph = _graph(np.r_[tails, np.full(len(seeds), count)], np.r_[heads, seeds], count + 1)
    return csgraph.breadth_first_order(graph, count, return_predecessors=False)[1:]
