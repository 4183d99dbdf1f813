"""Baarda's iterative data snooping.

The worst observation is rejected, one after another. The effect of each rejection on the other suspects is an exact
update of a small dense matrix, so that a whole batch of rejections costs one factorisation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..solving.solution import Solution, Solver
from .hypotheses import MOST_COLUMNS, Hypotheses, single_rows
from .residuals import UNCONTROLLED_BELOW, estimated_errors
from .screening import whole_vectors
from .statistics import OutlierTest

_ROUNDS = 200
_ROUNDS_ASTRAY = 8  # in a row without convergence, after which no single rows can be to blame
_LINEAR_RANGE = 1e4  # of the test's squares: below this part of the largest, the linearisation is renewed


@dataclass(frozen=True)
class Snooped:
    solution: Solution
    twins: dict[int, list[int]]  # for a rejected row, those that it cannot be told apart from


def snoop(
    solver: Solver, sd: np.ndarray, gross: np.ndarray, test: OutlierTest, among: np.ndarray | None = None
) -> Snooped:
    """Start without the ``gross`` rows. With ``among``, only those rows are rejected, and none is tried again."""
    observations = solver.network.observations
    active, retried = observations.use & ~gross, np.full(len(gross), among is not None)
    solution = solver.solve(sd, active)
    twins: dict[int, list[int]] = {}
    unconverged = 0
    for _ in range(_ROUNDS):
        unconverged = 0 if solution.outcome.converged or solution.single_step else unconverged + 1
        if unconverged > _ROUNDS_ASTRAY:
            break
        solver.feedback.stage(0.66, f"Data snooping: {int((observations.use & ~active).sum())} rejected")
        error, error_sd = estimated_errors(solution, sd)
        squares = np.nan_to_num((error / error_sd) ** 2) * (True if among is None else among)
        changed = _rejections(solution, squares, test, twins)
        if not changed.any():
            failing = squares > test.critical(np.array(1), solution.vtpv, solution.dof)
            changed = observations.use & ~active & ~retried & ~whole_vectors(observations, failing)
            retried |= changed
        if not changed.any():
            break
        astray = not solution.outcome.converged or squares[active].max(initial=0) > 1e6
        active = active ^ changed
        solution = solver.solve(sd, active, None if astray else solution.state)
    return Snooped(solution, {row: others for row, others in twins.items() if not active[row]})


def suspect_groups(solution: Solution, squares: np.ndarray, limit: float, most: int) -> tuple[np.ndarray, Hypotheses]:
    """The rows with the largest test values, by vector where they are part of one, and their hypotheses."""
    observations = solution.network.observations
    component = observations.attribute("component")
    rows = np.flatnonzero(solution.active & (squares > np.where(component >= 0, limit / 3, limit)))
    rows = rows[np.argsort(-squares[rows], kind="stable")]
    firsts = np.array(list(dict.fromkeys((rows - np.maximum(component[rows], 0)).tolist())), int)
    firsts = firsts[np.cumsum(np.where(component[firsts] >= 0, 3, 1)) <= most]
    members = np.where((component[firsts] >= 0)[:, None] | (np.arange(3) == 0), firsts[:, None] + np.arange(3), -1)
    groups = np.where(members >= 0, np.cumsum(members >= 0).reshape(-1, 3) - 1, -1)
    columns = single_rows(len(observations), members[members >= 0])
    return members, Hypotheses(solution, columns, groups, UNCONTROLLED_BELOW)


def _rejections(solution: Solution, squares: np.ndarray, test: OutlierTest, twins: dict[int, list[int]]) -> np.ndarray:
    rejected = np.zeros(len(squares), bool)
    vtpv, dof = solution.vtpv, solution.dof
    members, hypotheses = suspect_groups(solution, squares, float(test.critical(np.array(1), vtpv, dof)), MOST_COLUMNS)
    sizes = (members >= 0).sum(axis=1)
    outside = solution.active.copy()
    outside[members[members >= 0]] = False
    floor = max(squares[outside].max(initial=0), squares[solution.active].max(initial=0) / _LINEAR_RANGE)
    while len(members):
        scores = hypotheses.scores()
        # An error that cannot be seen in every direction is one that a point depends on: that row must stay.
        excess = np.where(scores.rank == sizes, scores.gain / test.critical(sizes, vtpv, dof), 0)
        worst = int(excess.argmax())
        if excess[worst] <= 1 or (rejected.any() and scores.gain[worst] < floor):
            break
        twins[int(members[worst, 0])] = members[hypotheses.allow_for(worst), 0].tolist()
        rejected[members[worst, : sizes[worst]]] = True
        vtpv, dof = vtpv - scores.gain[worst], dof - int(sizes[worst])
    return rejected


def twins_of_worst(solution: Solution, w: np.ndarray, test: OutlierTest) -> dict[int, list[int]]:
    """Without rejecting anything: the rows that the worst outlier cannot be told apart from."""
    squares = np.nan_to_num(w**2)
    limit = max(float(test.critical(np.array(1), solution.vtpv, solution.dof)), 0.9 * squares.max())
    members, hypotheses = suspect_groups(solution, squares, limit, 60)
    if len(members) < 2:
        return {}
    worst = int(hypotheses.scores().gain.argmax())
    return {int(members[worst, 0]): members[hypotheses.allow_for(worst), 0].tolist()}
