"""Variance components: a factor for the standard deviations of each group (Förstner's iteration)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..reading.cells import distinct
from ..solving.solution import Solution
from .residuals import estimated_errors
from .statistics import MEDIAN_OF_NORMAL

LEAST_REDUNDANCY = 1.0
SMALLEST_FACTOR = 1e-3
_ROUNDS = 50


@dataclass(frozen=True)
class Groups:
    """What each group contributes to one solution."""

    names: list[str]
    member: np.ndarray  # by observation
    count: np.ndarray
    redundancy: np.ndarray
    vtpv: np.ndarray

    @staticmethod
    def of(solution: Solution) -> Groups:
        names, member = distinct(solution.network.observations.group)
        shares = (
            solution.active,
            solution.redundancy.number,
            solution.residuals * (solution.weights @ solution.residuals),
        )
        return Groups(names, member, *(np.bincount(member, share, len(names)) for share in shares))

    @property
    def sd_ratio(self) -> np.ndarray:
        """How the residuals compare with the standard deviations; NaN with too little redundancy to tell."""
        return np.sqrt(
            np.maximum(self.vtpv, 0) / np.where(self.redundancy >= LEAST_REDUNDANCY, self.redundancy, np.nan)
        )


@dataclass(frozen=True)
class Components:
    solution: Solution
    factor: np.ndarray  # by group, on the declared standard deviations
    settled: bool


def median_factors(solution: Solution) -> np.ndarray:
    """A first factor for each group, from the median of its normalised residuals; 1 for a group of very few."""
    groups, (error, error_sd) = Groups.of(solution), estimated_errors(solution, solution.sd)
    sizes = np.where(solution.active, np.abs(error / error_sd), np.nan)
    samples = (sizes[(groups.member == group) & np.isfinite(sizes)] for group in range(len(groups.names)))
    medians = [np.median(sample) / MEDIAN_OF_NORMAL if len(sample) >= 5 else 1.0 for sample in samples]
    return np.maximum(medians, SMALLEST_FACTOR)


def estimate_components(solution: Solution, factor: np.ndarray | None) -> Components:
    """Go on from a solution whose standard deviations already carry ``factor``."""
    solver, groups, settled = solution.solver, Groups.of(solution), False
    factor = np.ones(len(groups.names)) if factor is None else factor
    for number in range(1, _ROUNDS + 1):
        solver.feedback.stage(0.66, f"Variance components, round {number}")
        change = np.maximum(np.nan_to_num(groups.sd_ratio, nan=1.0), SMALLEST_FACTOR / factor)
        if settled := bool(np.abs(change - 1).max() < 1e-4):
            break
        factor = factor * change
        solution = solver.reweigh(solution, solution.sd * change[groups.member])
        groups = Groups.of(solution)
    return Components(solver.solve(solution.sd, solution.active, solution.state), factor, settled)
