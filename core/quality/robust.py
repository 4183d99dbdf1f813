"""Robust estimation by reweighting: Huber's function, which is convex, and then one that falls to zero (IGG III)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.network import Observations
from ..solving.solution import Solution, Solver
from .residuals import UNCONTROLLED_BELOW
from .screening import whole_vectors
from .snooping import snoop
from .statistics import MEDIAN_OF_NORMAL, OutlierTest

_HUBER = 1.5
_FULL_WEIGHT, _NO_WEIGHT = 0.85, 1.5  # times the critical value, at which half the weight is then gone
_LEAST = 1e-7
_ROUNDS = 30


@dataclass(frozen=True)
class Reweighted:
    solution: Solution
    weight: np.ndarray  # from 0 to 1
    twins: dict[int, list[int]]


def reweight(solver: Solver, sd: np.ndarray, gross: np.ndarray, test: OutlierTest) -> Reweighted:
    observations = solver.network.observations
    active = observations.use & ~gross
    solution = solver.solve(sd, active)
    variance = np.nan_to_num(sd**2, nan=1.0)
    share = np.where(active, 1 - solution.redundancy.adjusted_cofactor / variance, 0)  # of the residual in the variance
    testable = active & ~observations.hold & (share > UNCONTROLLED_BELOW)
    share = np.where(testable, share, 1)

    def normalised(solution: Solution) -> np.ndarray:
        """Scaled down when all residuals are large, which is no sign of blunders but of hopeful sd."""
        sizes = np.where(testable, np.abs(solution.residuals) / np.sqrt(variance * share), 0)
        typical = np.median(sizes[testable]) / MEDIAN_OF_NORMAL if testable.any() else 1
        return sizes / max(typical, 1)

    def huber(solution: Solution, _: np.ndarray) -> np.ndarray:
        return _HUBER / np.maximum(normalised(solution), _HUBER)

    def redescending(solution: Solution, weight: np.ndarray) -> np.ndarray:
        # A row that has lost weight shows more of its error: take its residual back to that at full weight.
        sizes = np.maximum(normalised(solution) * (share + weight * (1 - share)) / test.critical_w, _FULL_WEIGHT)
        falling = _FULL_WEIGHT / sizes * (np.maximum(_NO_WEIGHT - sizes, 0) / (_NO_WEIGHT - _FULL_WEIGHT)) ** 2
        return np.maximum(falling, 1e-4 / sizes**2)

    weight = np.ones(len(sd))
    for function in (huber, redescending):
        solution, weight = _iterate(solution, weight, sd, function)

    # Rows that cannot be told apart all lose their weight, and then only hold each other up: one of them must stay.
    stuck = whole_vectors(observations, active & (weight < 0.05) & (solution.redundancy.number < 0.9))
    out = gross | (~stuck & active & (weight < 1e-3))
    weight[stuck] = 1
    if stuck.any():
        snooped = snoop(solver, sd / np.sqrt(weight), out, test, stuck)
        solution, twins = snooped.solution, snooped.twins
    else:
        solution, twins = solver.solve(sd / np.sqrt(weight), active & ~out, solution.state), {}
    return Reweighted(solution, np.where(observations.use & ~solution.active, 0, weight), twins)


def _iterate(
    solution: Solution, weight: np.ndarray, sd: np.ndarray, function: Callable[[Solution, np.ndarray], np.ndarray]
) -> tuple[Solution, np.ndarray]:
    solver = solution.solver
    for number in range(1, _ROUNDS + 1):
        solver.feedback.stage(0.66, f"Reweighting, round {number}")
        new = _least_of_vector(solver.network.observations, np.maximum(function(solution, weight), _LEAST))
        if (np.abs(new - weight) <= 0.02 * np.sqrt(weight)).all():
            break
        weight = new
        solution = solver.reweigh(solution, sd / np.sqrt(weight))
    return solution, weight


def _least_of_vector(observations: Observations, weight: np.ndarray) -> np.ndarray:
    members = np.flatnonzero(observations.attribute("component") == 0)[:, None] + np.arange(3)
    weight[members] = weight[members].min(axis=1, keepdims=True, initial=1)
    return weight
