"""Solves a fit, tests its points, and rejects outliers if that is asked for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import NetworkError
from ..feedback import Feedback
from ..options import Options
from ..quality.statistics import GlobalTest, OutlierTest
from .helmert import Solution, UndeterminedError, solve
from .problem import Problem

_ONE_AT_A_TIME = 200  # points; among more, outliers of much the same size are rejected together
_TRIALS, _SAMPLE = 40, 1000
_STRAY_FROM = 30  # times the usual offset


@dataclass(frozen=True)
class Fitted:
    problem: Problem
    solution: Solution
    options: Options
    hidden: np.ndarray  # gross errors that have drawn the figure to themselves
    twin: np.ndarray | None = None  # the parameters of another solution that fits as well

    @property
    def variance_factor(self) -> float:
        return self.solution.vtpv / self.solution.dof if self.solution.dof else np.nan

    @property
    def a_posteriori(self) -> bool:
        return not self.problem.has_sd or (self.options["precision"] == "aposteriori" and self.solution.dof > 0)

    @property
    def variance_used(self) -> float:
        """NaN when neither an sd nor a residual tells it."""
        return self.variance_factor if self.a_posteriori else 1.0

    def covariances(self, gradients: np.ndarray) -> np.ndarray:
        """Of functions of the parameters, whose derivatives lie along the last axis."""
        reach = gradients @ self.solution.root
        return self.variance_used * reach @ np.swapaxes(reach, -1, -2)

    @property
    def global_test(self) -> GlobalTest:
        return GlobalTest.of(self.solution.vtpv, self.solution.dof * self.problem.has_sd, self.options["confidence"])

    @cached_property
    def excess(self) -> np.ndarray:
        """Each point's test over its critical value: Baarda's, or Pope's where no sd is known."""
        solution, test = self.solution, OutlierTest(self.options["alpha"], 0.5, not self.problem.has_sd)
        critical = test.critical(np.array(solution.misfits.shape[1]), solution.vtpv, solution.dof)
        return np.nan_to_num(solution.squares / critical) * solution.active

    @cached_property
    def status(self) -> np.ndarray:
        problem, solution = self.problem, self.solution
        outlier = self.hidden | (self.excess > 1)
        cases = [problem.held, ~problem.use, ~solution.active, outlier, np.isnan(solution.squares)]
        return np.select(cases, ["held", "unused", "rejected", "outlier", "uncontrolled"], "ok").astype(object)


def fit_problem(problem: Problem, options: Options, feedback: Feedback) -> Fitted:
    strays = _strays(problem, options, feedback)
    fitted = _best(problem, problem.use & ~(strays & (options["outliers"] == "snoop")), options, feedback)
    fitted = replace(fitted, hidden=strays & fitted.solution.active & (fitted.excess < max(fitted.excess.max(), 1)))
    while options["outliers"] == "snoop" and fitted.excess.max() > 1:
        solution, excess = fitted.solution, fitted.excess
        if solution.dof <= solution.misfits.shape[1]:  # any point could be the wrong one
            break
        is_few = solution.active.sum() <= _ONE_AT_A_TIME
        worst = np.arange(len(excess)) == excess.argmax() if is_few else excess > max(1, excess.max() / 2)
        if 2 * (solution.active & ~worst).sum() < problem.use.sum():
            feedback.warn("Rejecting stops before half of the points are gone. Check the shape and the sd.")
            break
        fitted = _best(problem, solution.active & ~worst, options, feedback)
    return fitted


def _strays(problem: Problem, options: Options, feedback: Feedback) -> np.ndarray:
    """Points very far from the figure that most follow, by the least median of squares among random triples.

    The outlier test misses such a point, for it draws the figure to itself.
    """
    random, model, nothing = np.random.default_rng(0), problem.model, np.zeros(len(problem.use), bool)
    rows = random.permutation(np.flatnonzero(problem.use))[:_SAMPLE]
    if len(rows) < 6:
        return nothing
    sd = np.sqrt(np.einsum("nii->n", problem.covariances))

    def gaps(parameters: np.ndarray, among: np.ndarray) -> np.ndarray:
        return np.linalg.norm(model.conditions(parameters, problem.observations[among])[0], axis=1) / sd[among]

    def median(parameters: np.ndarray) -> float:
        return float(np.sort(gaps(parameters, rows))[len(rows) // 2 + 1])

    triples = (random.choice(rows, 3, replace=False) for _ in range(_TRIALS))
    triples = (triple for triple in triples if np.ptp(problem.observations[triple, :2], axis=0).any())
    trials = [
        one for triple in triples for one in model.starts(problem.observations[triple], problem.covariances[triple])
    ]
    if not trials:
        return nothing
    best = min(trials, key=median)
    suspects = problem.use & (gaps(best, ~nothing) > _STRAY_FROM * max(median(best), problem.has_sd, 1e-3))
    try:
        without = _best(problem, problem.use & ~suspects, options, feedback) if suspects.any() else None
    except NetworkError:
        return nothing
    return suspects & (without.solution.squares > _STRAY_FROM**2 * without.variance_factor) if without else nothing


def _best(problem: Problem, active: np.ndarray, options: Options, feedback: Feedback) -> Fitted:
    model, observations, covariances = problem.model, problem.observations, problem.covariances
    solutions = []
    for start in model.starts(observations[active], covariances[active]):
        try:
            solutions.append(solve(model, start, observations, covariances, active, feedback.tick))
        except UndeterminedError:
            continue
    if not solutions:
        advice = " They lie on a straight line: fit that, or give the radius." * (options["radius"] is None)
        too_wide = " Is the radius too small for them?" * (options["radius"] is not None)
        raise NetworkError(
            f"The points determine no {problem.shape}." + (advice + too_wide) * (problem.shape == "circle")
        )
    best, *others = sorted(solutions, key=lambda solution: (not solution.converged, solution.vtpv))
    fitted = Fitted(problem, best, options, np.zeros_like(active))
    margin = OutlierTest(options["alpha"], 0.5).critical_w ** 2 * np.nan_to_num(fitted.variance_used) + 1e-9
    for other in others if problem.shape == "circle" else ():
        is_apart = np.hypot(*(other.parameters - best.parameters)[:2]) > best.parameters[2] / 100
        if other.converged and is_apart and other.vtpv < best.vtpv + margin:
            return replace(fitted, twin=other.parameters)
    return fitted
