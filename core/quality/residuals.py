"""The test of each observation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.misclosure import computed_values, misclosures
from ..solving.solution import Solution
from .statistics import OutlierTest

UNCONTROLLED_BELOW = 1e-3  # redundancy
_TESTABLE_ABOVE = 1e-7


@dataclass(frozen=True)
class Residuals:
    """By observation; NaN where a figure does not apply."""

    residual: np.ndarray
    redundancy: np.ndarray
    w: np.ndarray
    tau: np.ndarray
    mdb: np.ndarray
    error: np.ndarray  # the observation minus what all the others make of it
    error_sd: np.ndarray
    status: np.ndarray

    @property
    def suspect(self) -> np.ndarray:
        return (self.status == "outlier") | (self.status == "rejected")

    def worst(self, mask: np.ndarray, limit: int) -> np.ndarray:
        rows = np.flatnonzero(mask & np.isfinite(self.w))
        return rows[np.argsort(-np.abs(self.w[rows]), kind="stable")[:limit]]


def estimated_errors(solution: Solution, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each observation's error as the others see it, and its standard deviation if the observation's own is ``sd``."""
    observations, redundancy = solution.network.observations, solution.redundancy
    testable = redundancy.test_weight > _TESTABLE_ABOVE * solution.weights.diagonal()
    weight = np.where(testable & (redundancy.test_weight > 0), redundancy.test_weight, np.nan)
    error = -(solution.weights @ solution.residuals) / weight
    own_share = 1 / np.where(np.isnan(weight), np.nan, solution.weights.diagonal())
    variance = np.maximum(1 / weight - own_share, 0) + own_share * (sd / solution.sd) ** 2
    left_out = observations.use & ~solution.active
    error[left_out] = -solution.residuals[left_out]
    variance[left_out] = (sd**2 + redundancy.adjusted_cofactor)[left_out]
    return error, np.sqrt(variance)


def examine(solution: Solution, sd: np.ndarray, test: OutlierTest, lost: np.ndarray | None) -> Residuals:
    """``sd`` is before any reweighting; ``lost`` marks the rows that robust estimation took the weight from."""
    observations = solution.network.observations
    error, error_sd = estimated_errors(solution, sd)
    w = -error / error_sd
    tau = w / np.sqrt(solution.variance_factor) if solution.variance_factor > 1e-12 else np.full(len(w), np.nan)
    weight = solution.weights.diagonal()

    status = np.array(["ok"], object).repeat(len(w))  # np.full would make a string for each row
    status[solution.redundancy.test_weight < UNCONTROLLED_BELOW * weight] = "uncontrolled"
    if lost is None:
        status[w**2 > test.critical(np.array(1), solution.vtpv, solution.dof)] = "outlier"
        status[~solution.active] = "rejected"
    else:
        status[lost] = "outlier"
    status[observations.hold] = "held"
    status[~observations.use] = "unused"
    return Residuals(
        residual=_with_unused(solution),
        redundancy=np.where(solution.active, np.where(np.isnan(w), 0, solution.redundancy.number), np.nan),
        w=w,
        tau=tau,
        mdb=np.where(solution.active, test.detectable * error_sd, np.nan),
        error=error,
        error_sd=error_sd,
        status=status,
    )


def _with_unused(solution: Solution) -> np.ndarray:
    """Rows that are not in use get their misclosure, where their points have coordinates that mean something."""
    observations = solution.network.observations
    residual = solution.residuals.copy()
    unused = np.flatnonzero(~observations.use)
    if len(unused):
        rows, state = observations.take(unused), solution.state
        misclosure = misclosures(rows, computed_values(rows, state.view), state.orientations, state.scales)
        vague = rows.touching(solution.undetermined.any(axis=1) | solution.solver.datum.marks)
        unreduced = rows.attribute("geocentric") & (not solution.network.space.geocentric)
        residual[unused] = np.where(vague | unreduced, np.nan, -misclosure)
    return residual
