"""Does the control fit the observations? Compares the free with the constrained adjustment, point by point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from ..model.misclosure import recorded_shares
from ..solving.solution import Solution
from .hypotheses import MOST_COLUMNS, Hypotheses
from .statistics import chi_square

_FEW_COLUMNS = 450  # control coordinates that are freed when the global test is passed


@dataclass(frozen=True)
class Misfit:
    points: list[int]  # more than one where they cannot be told apart
    shift: np.ndarray  # where the observations put the first, less where it is held


@dataclass(frozen=True)
class ControlCheck:
    complete: bool  # all control was freed, and not only the most strained
    free_vtpv: float
    free_dof: int
    strained: bool  # holding the control worsens the fit significantly
    ratio: np.ndarray  # by point: its test value over the critical one
    misfits: list[Misfit]
    best_gain: float  # of freeing the one point that helps most


def check_control(
    solution: Solution, w: np.ndarray, alpha: float, confidence: float, failed: bool
) -> ControlCheck | None:
    """Each control coordinate is given an unknown error; all of them together are the free network.

    None when there is no more control than the datum needs.
    """
    point, axis, columns = _control_columns(solution)
    if not len(point) or solution.dof <= 0:
        return None
    chosen = _most_strained(solution, point, columns, MOST_COLUMNS if failed else _FEW_COLUMNS)
    owners, group = np.unique(
        2 * point[chosen] + (axis[chosen] == 2), return_inverse=True
    )  # positions apart from heights
    groups = np.full((len(owners), 3), -1)
    groups[group, axis[chosen]] = np.arange(len(chosen))
    hypotheses = Hypotheses(solution, columns[:, chosen], groups, 1e-7)
    gain, rank = hypotheses.jointly()
    if not rank:
        return None
    free_vtpv, free_dof = max(solution.vtpv - gain, 0.0), max(solution.dof - rank, 0)
    variance = max(free_vtpv / free_dof, 1) if free_dof else 1
    limit = rank * special.fdtri(rank, free_dof, confidence) if variance > 1 else chi_square(rank, 1 - confidence)

    def excess() -> np.ndarray:
        scores = hypotheses.scores()
        return scores.gain / (variance * chi_square(np.maximum(scores.rank, 1), alpha))

    ratio = np.full(len(solution.network.points), np.nan)
    testable = hypotheses.scores().rank > 0
    np.fmax.at(ratio, owners[testable] // 2, excess()[testable])
    misfits: list[Misfit] = []
    best_gain = float(hypotheses.scores().gain.max())
    rival = np.nan_to_num(w[solution.active] ** 2).max(
        initial=0
    )  # one bad observation near the control explains as much
    while excess().max() > 1 and len(misfits) < 20:
        scores, worst = hypotheses.scores(), int(excess().argmax())
        if scores.gain[worst] < (1e-4 * gain if misfits else 0.98 * rival):  # or the linearisation of a large misfit
            break
        twins = hypotheses.allow_for(worst)
        misfits.append(Misfit((owners[[worst, *twins]] // 2).tolist(), scores.error[worst]))
    return ControlCheck(
        len(chosen) == len(point), free_vtpv, free_dof, bool(gain / variance > limit), ratio, misfits, best_gain
    )


def _control_columns(solution: Solution) -> tuple[np.ndarray, np.ndarray, sparse.csc_matrix]:
    """For each fixed or weighted coordinate, what the observations would show if it were a metre greater."""
    network = solution.network
    observations, fixed = network.observations, network.points.fixed
    shares = recorded_shares(observations, solution.state.scales)
    entries = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    at_control = solution.active & observations.touching(fixed.any(axis=1))
    for kind, rows in observations.by_kind(at_control):
        gradient = kind.evaluate(rows, solution.state.view)[1]
        for axis in kind.axes:
            held, end = np.nonzero(fixed[rows.ends, axis])
            row = rows.index[held]
            entries.append((row, 3 * rows.ends[held, end] + axis, gradient[held, end, axis] * shares[row]))
    for kind, rows in observations.by_kind(solution.active & (observations.source_row < 0)):
        entries.append((rows.index, 3 * rows.station + kind.axes[0], np.full(len(rows.index), -1.0)))
    row, key, value = (np.concatenate(part) for part in zip(*entries))
    keys, column = np.unique(key, return_inverse=True)
    return keys // 3, keys % 3, sparse.csc_matrix((value, (row, column)), shape=(len(observations), len(keys)))


def _most_strained(solution: Solution, point: np.ndarray, columns: sparse.csc_matrix, most: int) -> np.ndarray:
    if len(point) <= most:
        return np.arange(len(point))
    weighted = solution.weights @ columns
    stiffness = np.asarray(columns.multiply(weighted).sum(axis=0)).ravel()
    strain = np.bincount(point, (weighted.T @ solution.residuals) ** 2 / np.maximum(stiffness, 1e-300))[point]
    return np.sort(np.lexsort((point, -strain))[:most])
