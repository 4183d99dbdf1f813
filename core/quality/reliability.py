"""External reliability: how far an error that just escapes its test would shift the points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..solving.design import row_sums, scale_rows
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
    gets those of each observation's own coordinates, which lie on the pattern of the selected inverse.
    """
    unknowns, observations = solution.solver.unknowns, solution.network.observations
    numbers = np.where(solved_coordinates(solution), unknowns.coordinate, -1)
    complete = unknowns.size * len(observations) <= EVERY_POINT_UP_TO
    if complete:
        points = np.flatnonzero((numbers >= 0).any(axis=1))
        loads = scale_rows((solution.weights @ solution.design).tocsr(), np.nan_to_num(mdb))
        sizes = _at_all_points(solution, loads, numbers[points])
        places = np.broadcast_to(points, sizes.shape)
    else:
        places, sizes = _at_own_points(solution, numbers >= 0)
        sizes *= np.nan_to_num(mdb)[:, None]
    if not sizes.size:
        return Reliability(np.full(len(mdb), np.nan), np.full(len(mdb), -1), np.full(len(numbers), np.nan), True)
    worst = np.zeros(len(numbers) + 1)
    if complete:
        worst[points] = sizes.max(axis=0)
    else:
        np.maximum.at(worst, places[sizes > 0], sizes[sizes > 0])
    shift = sizes.max(axis=1)
    first = (sizes >= (1 - 1e-6) * shift[:, None]).argmax(axis=1)  # so that rounding does not choose among equals
    return Reliability(
        shift=np.where(np.isfinite(mdb), shift, np.nan),
        point=np.where(shift > 0, places[np.arange(len(shift)), first], -1),
        worst=np.where(worst[:-1] > 1e-12, worst[:-1], np.nan),
        complete=complete,
    )


def _at_all_points(solution: Solution, loads: sparse.csr_matrix, numbers: np.ndarray) -> np.ndarray:
    squares = np.zeros((loads.shape[0], len(numbers)))
    for column in numbers.T:
        if (column >= 0).any():
            squares += (loads @ solution.cofactors.columns(column)) ** 2
    return np.sqrt(squares)


def _squared_shifts(solution: Solution) -> Iterator[tuple[np.ndarray, sparse.csr_matrix, np.ndarray]]:
    """Some rows at a time: their numbers, their pattern, and on it the squared shifts for an error of 1."""
    for influence in solution.redundancy.influences:
        for first in range(0, len(influence.rows), _ROWS_AT_ONCE):
            solution.solver.feedback.tick()
            some = slice(first, first + _ROWS_AT_ONCE)
            matrix, start = influence.matrix[some], influence.matrix.indptr[first]
            shifts = solution.cofactors.in_datum(matrix, influence.product[start : start + matrix.nnz])
            yield influence.rows[some], matrix, (shifts * np.repeat(influence.scale[some], np.diff(matrix.indptr))) ** 2


def _at_own_points(solution: Solution, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By observation and end, the point and its shift for an error of 1. Of further points, the one shifted most."""
    ends, unknowns = solution.network.observations.ends, solution.solver.unknowns
    point = np.where(unknowns.gather(counted), unknowns.point, -2).astype(np.int32)
    more = solution.network.observations.more
    squares, beyond = np.zeros(ends.shape), np.zeros(len(more.row))
    for rows, weighted, shifts in _squared_shifts(solution):
        widths, owner = np.diff(weighted.indptr), point[weighted.indices]
        for end, points in enumerate(ends.take(rows, axis=0).T):
            if points.max() >= 0:
                squares[rows, end] += row_sums(weighted, shifts * (owner == np.repeat(points, widths)))
        if (among := np.isin(more.row, rows)).any():
            shape = (len(ends), len(counted) + 2)
            by_point = sparse.csr_matrix((shifts, (np.repeat(rows, widths), owner + 2)), shape)
            beyond[among] += np.asarray(by_point[more.row[among], more.point[among] + 2]).ravel()
    if not len(beyond):
        return ends, np.sqrt(squares, out=squares)
    ends, squares = np.pad(ends, ((0, 0), (0, 1)), constant_values=-1), np.pad(squares, ((0, 0), (0, 1)))
    order = np.argsort(beyond)  # the largest of a row is written last
    ends[more.row[order], 3], squares[more.row[order], 3] = more.point[order], beyond[order]
    return ends, np.sqrt(squares)
