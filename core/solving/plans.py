"""The rotations and scales of plans: which of them become unknowns."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph

from ..model.network import ROTATION, SCALE, Network
from .freedom import Freedom
from .solution import Solver
from .unknowns import Unknowns
from .weights import weight_matrix


def plan_sizes(network: Network) -> np.ndarray:
    """By plan, how many rows in use its rotation and its scale bear on."""
    observations = network.observations
    chosen = (np.flatnonzero(_bearings(network)), observations.scaled_rows)
    plans = (observations.plan[rows[observations.use[rows]]] for rows in chosen)
    return np.column_stack([np.bincount(plan, minlength=len(network.plans)) for plan in plans])


def _bearings(network: Network) -> np.ndarray:
    return network.observations.attribute("needs_north") & (network.observations.plan >= 0)


def with_plan_unknowns(network: Network, held: np.ndarray | None = None) -> Network:
    """Make unknowns of all that is wanted and not ``held``. A rotation is an orientation, numbered after the sets."""
    observations, plans, bearings = network.observations, network.plans, _bearings(network)
    held = plans.held if held is None else plans.held | held
    free = plans.wanted & (plan_sizes(network) > 0) & ~held
    orientation, plan = np.where(bearings, -1, observations.orientation), observations.plan[bearings]
    orientation[bearings] = np.where(free[plan, ROTATION], orientation.max() + 1 + plan, -1)
    return replace(network.with_observations(orientation=orientation), plans=replace(plans, free=free, held=held))


def divided_by_part(network: Network) -> Network:
    """Each unconnected part of a free network has a datum of its own, so no plan may tie it to another."""
    observations = network.observations
    pairs = observations.links(observations.use & observations.attribute("planar"))
    graph = sparse.csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(network.points),) * 2)
    count, part = csgraph.connected_components(graph, directed=False)
    rows, plan = observations.plan >= 0, observations.plan.copy()
    keys, plan[rows] = np.unique(plan[rows] * np.int64(count) + part[observations.ends[rows, 0]], return_inverse=True)
    return replace(network.with_observations(plan=plan), plans=network.plans.take(keys // count))


def plan_orientations(network: Network) -> np.ndarray:
    """By plan, the number of the orientation that is its rotation, else -1."""
    observations, rows, numbers = network.observations, _bearings(network), np.full(len(network.plans), -1)
    numbers[observations.plan[rows]] = observations.orientation[rows]
    return numbers


def plan_numbers(network: Network, unknowns: Unknowns) -> np.ndarray:
    """By plan, the numbers of the unknowns of its rotation and its scale, else -1."""
    numbers = np.empty((len(network.plans), 2), int)
    numbers[:, ROTATION], numbers[:, SCALE] = unknowns.orientation[plan_orientations(network)], unknowns.scale
    return numbers


def undeterminable(solver: Solver) -> np.ndarray:
    """The fewest rotations and scales to hold, so that no free motion beyond the datum's changes any other.

    Where there is a choice, the plan with the most rows is held, and the others follow it.
    """
    network, state = solver.network, solver.initial_state()
    use, numbers = network.observations.use, plan_numbers(network, solver.unknowns).ravel()
    weights = weight_matrix(network, network.observations.sd, use)
    freedom = Freedom(state, weights, use, solver.datum, solver.feedback.tick)
    freedom.search(state)
    held, free = np.zeros(len(numbers), bool), np.flatnonzero(numbers >= 0)
    moves = freedom.loose_vectors().tocsr()[numbers[free]]
    if moves.nnz:
        moves = sparse.diags(plan_sizes(network).ravel()[free] ** 0.25) @ moves
        held[free[_independent_rows(moves)]] = True
    return held.reshape(-1, 2)


def _independent_rows(matrix: sparse.csr_matrix) -> np.ndarray:
    """A basis among the rows, the longest first. Rows that share no column are taken apart."""
    rows = np.flatnonzero(np.diff(matrix.indptr))
    label = csgraph.connected_components(sparse.bmat([[None, matrix], [matrix.T, None]]), directed=False)[1][rows]
    alone = np.bincount(label)[label] == 1
    chosen = [rows[alone]]
    for group in np.unique(label[~alone]):
        members = rows[label == group]
        block = matrix[members]
        block = block[:, np.unique(block.indices)].toarray()
        triangle, order = linalg.qr((block / np.abs(block).max(axis=0)).T, mode="r", pivoting=True)
        chosen.append(members[order[: (np.abs(triangle.diagonal()) > 1e-5).sum()]])
    return np.concatenate(chosen)
