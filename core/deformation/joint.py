"""Both epochs in one sparse system, tied together at the points that are taken as stable.

With the normals N of the epochs and the differences C u of their coordinates, the matrix [[N, Cᵀ], [C, -Σ]] has the
inverse of C N⁻¹ Cᵀ + Σ, negated, in its last block. That is the weight matrix of the differences, which is dense and is
never formed. The slack Σ is next to nothing at a stable point, and next to infinite at any other.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..sparse.factor import Factor
from ..sparse.fronts import FrontTree
from ..sparse.inverse import selected_inverse
from ..sparse.ordering import dissect
from .epoch import Epoch
from .pieces import Piece


@dataclass(frozen=True)
class Weighted:
    """Of the weight matrix of the differences, before the motions of the datum are taken out."""

    blocks: np.ndarray  # three by three for each point
    product: np.ndarray  # with the columns that were given


class Joint:
    """Orders the unknowns once, for any choice of stable points."""

    def __init__(
        self, epochs: tuple[Epoch, Epoch], variances: tuple[float, float], piece: Piece, tick: Callable[[], None]
    ) -> None:
        self._piece, self._tick = piece, tick
        kept = [np.flatnonzero(epoch.bodies.of_unknown == body) for epoch, body in zip(epochs, piece.bodies)]
        steps = [epoch.solution.outcome.step for epoch in epochs]
        blocks = [step.normals.matrix.tocsr()[own][:, own] / v for step, own, v in zip(steps, kept, variances)]
        links = int(piece.compared.sum())
        normals = sparse.block_diag([*blocks, sparse.csr_matrix((links, links))], format="coo")
        count = normals.shape[0] - links

        node, places = _nodes(epochs, piece, kept)
        is_multiplier = np.concatenate(
            [
                *(np.isin(own, e.solution.solver.unknowns.multiplier) for e, own in zip(epochs, kept)),
                np.ones(links, bool),
            ]
        )
        graph = sparse.csr_matrix((np.ones(normals.nnz), (node[normals.row], node[normals.col])), (len(places),) * 2)
        self.neighbours = sparse.triu(graph[: len(piece)][:, : len(piece)], 1).nonzero()
        number, starts, signs = _elimination_order(normals, graph, places, node, is_multiplier)

        self._normals = sparse.csr_matrix((normals.data, (number[normals.row], number[normals.col])), normals.shape)
        self._skipped = np.zeros(len(number), bool)
        self._skipped[number[:count]] = np.concatenate([step.factor.skipped[own] for step, own in zip(steps, kept)])
        self._links = np.full(piece.compared.shape, -1)
        self._links[piece.compared] = number[count:]
        self._coordinates = []
        for epoch, own, points, first in zip(epochs, kept, piece.points, (0, len(kept[0]))):
            renumbered = np.full(epoch.solution.solver.unknowns.size + 1, -1)
            renumbered[own] = number[first : first + len(own)]
            self._coordinates.append(renumbered[epoch.numbers[points]])
        stiffness = np.append(self._normals.diagonal(), 0)[np.concatenate(self._coordinates)]
        self.unit = 1 / np.sqrt(np.median(stiffness[stiffness > 0])) if stiffness.any() else 1e-3  # a typical sd
        self.held = piece.compared & (self._coordinates[0] < 0) & (self._coordinates[1] < 0)

        ones = np.ones((len(piece), 3, 3))
        self._tree = FrontTree(abs(self._normals) + self._bordered(ones, ones, ones), starts, signs)

    def weigh(self, turn: np.ndarray, slack: np.ndarray, columns: np.ndarray) -> Weighted:
        """``turn`` takes vectors of the later adjustment to the earlier one's axes. ``slack`` is by point."""
        compared, links, unit = self._piece.compared, self._links, self.unit
        identity = np.broadcast_to(np.eye(3), (len(links), 3, 3))
        border = self._bordered(-identity / unit, identity @ turn / unit, -identity * slack[:, None, None] / unit**2)
        factor = Factor(self._tree, self._normals + border, self._skipped, self._tick)
        right = np.zeros((self._tree.size, columns.shape[2]))
        right[links[compared]] = columns[compared]
        product = factor.solve(right)[links] * compared[:, :, None]
        present, rows, others = _entries(links, links)
        blocks = np.zeros(present.shape)
        blocks[present] = selected_inverse(factor, self._tick).at(rows, others)
        return Weighted(-blocks / unit**2, -product / unit**2)

    def _bordered(self, early: np.ndarray, late: np.ndarray, corner: np.ndarray) -> sparse.csr_matrix:
        """A symmetric matrix from three blocks in the rows of each point's links."""
        lower = sparse.csr_matrix(self._normals.shape)
        for numbers, blocks in zip((*self._coordinates, self._links), (early, late, corner / 2)):
            present, rows, columns = _entries(self._links, numbers)
            lower = lower + sparse.csr_matrix((blocks[present], (rows, columns)), lower.shape)
        return lower + lower.T


def _entries(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which entries of each point's block exist, and their rows and columns."""
    rows, columns = np.broadcast_arrays(first[:, :, None], second[:, None, :])
    present = (rows >= 0) & (columns >= 0)
    return present, rows[present], columns[present]


def _nodes(epochs: tuple[Epoch, Epoch], piece: Piece, kept: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The node of each unknown and link, and the places of the nodes. The common points come first."""
    nodes, count = [], len(piece)
    for epoch, points, own in zip(epochs, piece.points, kept):
        owners = epoch.solution.solver.unknowns.point[own]
        alone = np.setdiff1d(owners, points)
        node_of = np.zeros(len(epoch.ids), int)
        node_of[points], node_of[alone] = np.arange(len(piece)), count + np.arange(len(alone))
        nodes.append(node_of[owners])
        count += len(alone)
    places = np.full((count, 3), np.nan)
    places[: len(piece)] = epochs[0].solution.coordinates[piece.points[0]]
    return np.concatenate([*nodes, np.nonzero(piece.compared)[0]]), places


def _elimination_order(
    normals: sparse.coo_matrix,
    graph: sparse.csr_matrix,
    places: np.ndarray,
    node: np.ndarray,
    is_multiplier: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each unknown's number, and the starts and signs of the blocks. A multiplier follows all that it touches."""
    order, block_of_node = dissect(graph, places)
    block = block_of_node[node]
    touching = is_multiplier[normals.row]
    np.maximum.at(block, normals.row[touching], block[normals.col[touching]])
    key = 2 * block + is_multiplier
    order = np.lexsort((np.argsort(order)[node], key))
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    return np.argsort(order), starts, 1 - 2 * (key[order][starts] % 2)
