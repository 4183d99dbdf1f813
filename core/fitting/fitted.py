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


@dataclass(frozen=True)
class Fitted:
    problem: Problem
    solution: Solution
    options: Options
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
        cases = [problem.held, ~problem.use, ~solution.active, np.isnan(solution.squares), self.excess > 1]
        return np.select(cases, ["held", "unused", "rejected", "uncontrolled", "outlier"], "ok").astype(object)


def fit_problem(problem: Problem, options: Options, feedback: Feedback) -> Fitted:
    fitted = _best(problem, problem.use, options, feedback)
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
    fitted = Fitted(problem, best, options)
    margin = OutlierTest(options["alpha"], 0.5).critical_w ** 2 * np.nan_to_num(fitted.variance_used) + 1e-9
    for other in others if problem.shape == "circle" else ():
        is_apart = np.hypot(*(other.parameters - best.parameters)[:2]) > best.parameters[2] / 100
        if other.converged and is_apart and other.vtpv < best.vtpv + margin:
            return replace(fitted, twin=other.parameters)
    return fitted
