"""External reliability: how far an error that just escapes its test would shift the points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..solving.design import scale_rows
from ..solving.solution import Solution
from .precision import solved_coordinates

EVERY_POINT_UP_TO = 12_000_000  # observations times unknowns
_ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Reliability:
    shift: np.ndarray  # by observation: the largest that it can cause
    point: np.ndarray  # by observation: where
    worst: np.ndarray  # by point: the largest from any observation that is tested at all
    complete: bool  # False when only each observation's own points were looked at


def external_reliability(solution: Solution, mdb: np.ndarray) -> Reliability:
    """The shifts are Q AᵀP times the minimal detectable bias. All of them would be a dense matrix, so a large network
    gets those of each observation's own points, which lie on the pattern of the selected inverse.
    """
    unknowns, observations = solution.solver.unknowns, solution.network.observations
    numbers = np.where(solved_coordinates(solution), unknowns.coordinate, -1)
    loads = scale_rows((solution.weights @ solution.design).tocsr(), np.nan_to_num(mdb))
    complete = unknowns.size * len(observations) <= EVERY_POINT_UP_TO
    if complete:
        points = np.flatnonzero((numbers >= 0).any(axis=1))
        sizes = _at_all_points(solution, loads, numbers[points])
        places = np.broadcast_to(points, sizes.shape)
    else:
        places = observations.ends
        sizes = _at_own_points(solution, loads, np.vstack([numbers, np.full(3, -1)]), places)
    if not sizes.size:
        return Reliability(np.full(len(mdb), np.nan), np.full(len(mdb), -1), np.full(len(numbers), np.nan), True)
    worst = np.zeros(len(numbers) + 1)
    if complete:
        worst[points] = sizes.max(axis=0)
    else:
        order = np.argsort(sizes.ravel())
        worst[places.ravel()[order]] = sizes.ravel()[order]  # the largest is written last
    shift = sizes.max(axis=1)
    return Reliability(
        shift=np.where(np.isfinite(mdb), shift, np.nan),
        point=np.where(shift > 0, places[np.arange(len(shift)), sizes.argmax(axis=1)], -1),
        worst=np.where(worst[:-1] > 1e-12, worst[:-1], np.nan),
        complete=complete,
    )


def _at_all_points(solution: Solution, loads: sparse.csr_matrix, numbers: np.ndarray) -> np.ndarray:
    squares = np.zeros((loads.shape[0], len(numbers)))
    for column in numbers.T:
        if (column >= 0).any():
            squares += (loads @ solution.cofactors.columns(column)) ** 2
    return np.sqrt(squares)


def _at_own_points(solution: Solution, loads: sparse.csr_matrix, numbers: np.ndarray, ends: np.ndarray) -> np.ndarray:
    sizes = np.zeros(ends.shape)
    for first in range(0, len(ends), _ROWS_AT_ONCE):
        solution.solver.feedback.tick()
        rows = slice(first, first + _ROWS_AT_ONCE)
        shifts = solution.cofactors.products(loads[rows], numbers[ends[rows]].reshape(-1, 9))
        sizes[rows] = np.linalg.norm(shifts.reshape(-1, 3, 3), axis=2)
    return sizes
