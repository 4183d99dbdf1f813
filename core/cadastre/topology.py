"""Which vertices are one corner, and which places lie on which edges."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from . import arcs

_PIECES_AT_ONCE = 100_000
_AT_AN_END = 1e-6  # metres
_ASIDE = 3  # a place on an edge is so many times farther from its ends than from it; else it is just near a corner


def tree_of(places: np.ndarray) -> cKDTree:
    return cKDTree(arcs.as_pairs(places))


def parts_of(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each of so many nodes, the connected part that it belongs to."""
    graph = sparse.csr_matrix((np.ones(len(first)), (first, second)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def pair_keys(pairs: np.ndarray, count: int) -> np.ndarray:
    """A number for each pair of nodes, whichever comes first."""
    first, second = pairs[..., 0], pairs[..., 1]
    return np.minimum(first, second).astype(np.int64) * count + np.maximum(first, second)


def distinct_pairs(pairs: np.ndarray, count: int) -> np.ndarray:
    """Each once, with the lower node first."""
    return np.column_stack(np.divmod(np.unique(pair_keys(pairs, count)), count))


def merge(vertices: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """The corners, and each vertex's. A corner is its commonest vertex, and none is beyond the tolerance from it."""
    places, of_vertex, uses = np.unique(vertices, return_inverse=True, return_counts=True)
    tree = tree_of(places)
    part = parts_of(len(places), *tree.query_pairs(tolerance, output_type="ndarray").reshape(-1, 2).T)
    order = np.lexsort((-uses, part))
    leader = order[np.unique(part[order], return_index=True)[1]][part]
    chained = np.isin(part, part[np.abs(places - places[leader]) > tolerance])
    leader[chained] = -1
    for place in order[chained[order]].tolist():
        if leader[place] < 0:
            near = np.array(tree.query_ball_point(tree.data[place], tolerance))
            leader[near[leader[near] < 0]] = place
    leaders, corner = np.unique(leader, return_inverse=True)
    return places[leaders], corner[of_vertex]


@dataclass(frozen=True)
class Touches:
    """Places that lie on edges, between their ends."""

    edge: np.ndarray
    place: np.ndarray
    fraction: np.ndarray

    def __len__(self) -> int:
        return len(self.edge)

    def take(self, chosen: np.ndarray) -> Touches:
        return Touches(self.edge[chosen], self.place[chosen], self.fraction[chosen])


def find_touches(places: np.ndarray, start: np.ndarray, end: np.ndarray, turn: np.ndarray, within: float) -> Touches:
    """By edge, and then along it. Long edges are searched piece by piece, so that none meets many places."""
    lengths = arcs.length(start, end, turn)
    counts = np.ceil(lengths / (lengths.sum() / max(len(lengths), 1) or 1)).astype(int)
    edge, number = arcs.counted_out(counts)
    centres = arcs.as_pairs(arcs.along(start[edge], end[edge], turn[edge], (number + 0.5) / counts[edge]))
    radii, tree, keys = lengths[edge] / counts[edge] / 2 + within, tree_of(places), [np.zeros(0, np.int64)]
    for first in range(0, len(edge), _PIECES_AT_ONCE):
        batch = slice(first, first + _PIECES_AT_ONCE)
        found = tree.query_ball_point(centres[batch], radii[batch])
        near = np.fromiter(itertools.chain.from_iterable(found), np.int64)
        on = np.repeat(edge[batch], list(map(len, found)))
        fraction = arcs.fraction_at(start[on], end[on], turn[on], places[near])
        apart = np.abs(places[near] - arcs.along(start[on], end[on], turn[on], fraction))
        clear = np.minimum(fraction, 1 - fraction) * lengths[on] > _AT_AN_END + _ASIDE * apart
        keys.append((on * len(places) + near)[clear & (apart <= within)])
    edge, place = np.divmod(np.unique(np.concatenate(keys)), max(len(places), 1))
    fraction = arcs.fraction_at(start[edge], end[edge], turn[edge], places[place])
    return Touches(edge, place, fraction).take(np.lexsort((fraction, edge)))
