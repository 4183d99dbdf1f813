"""Runs the solver as the options ask: plainly, with data snooping, robustly, and with variance components."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..solving.solution import Solution, Solver
from .groups import Components, Groups, estimate_components, median_factors
from .robust import reweight
from .screening import gross_errors
from .snooping import snoop
from .statistics import OutlierTest

HOPELESS_ABOVE = 100.0  # the variance factor
_ALTERNATIONS = 5


@dataclass(frozen=True)
class Estimate:
    solution: Solution
    sd: np.ndarray  # after variance components, and before any reweighting
    weight: np.ndarray | None = None  # of robust estimation
    twins: dict[int, list[int]] = field(default_factory=dict)
    components: Components | None = None

    @property
    def is_hopeless(self) -> bool:
        solution = self.solution
        return solution.vtpv > HOPELESS_ABOVE * max(solution.dof, 1) or not solution.outcome.converged

    @property
    def lost(self) -> np.ndarray | None:
        """The rows that robust estimation took more than half the weight from."""
        return None if self.weight is None else self.weight < 0.5

    @property
    def set_aside(self) -> np.ndarray:
        """The rows that were rejected, or lost their weight."""
        return self.solution.network.observations.use & ~self.solution.active if self.lost is None else self.lost


def estimate(solver: Solver, outliers: str, with_components: bool, test: OutlierTest) -> Estimate:
    observations = solver.network.observations
    gross = np.zeros(len(observations), bool) if outliers == "flag" else gross_errors(solver)
    if not with_components:
        return _treat_outliers(solver, observations.sd, gross, outliers, test)

    first = solver.solve(active=observations.use & ~gross)
    member = Groups.of(first).member
    if outliers == "flag":
        components = estimate_components(first, None)
        return Estimate(components.solution, observations.sd * components.factor[member], components=components)

    # Blunders inflate the components, and wrong components make blunders of good rows: so start from a scale that
    # blunders cannot sway, and take turns.
    factor = median_factors(first)
    before = None
    for _ in range(_ALTERNATIONS):
        treated = _treat_outliers(solver, observations.sd * factor[member], gross, outliers, test)
        components = estimate_components(treated.solution, factor)
        factor = components.factor
        if before is not None and (treated.set_aside == before).all():
            break
        before = treated.set_aside
    return replace(treated, solution=components.solution, sd=observations.sd * factor[member], components=components)


def _treat_outliers(solver: Solver, sd: np.ndarray, gross: np.ndarray, outliers: str, test: OutlierTest) -> Estimate:
    if outliers == "snoop":
        snooped = snoop(solver, sd, gross, test)
        return Estimate(snooped.solution, sd, twins=snooped.twins)
    if outliers == "robust":
        reweighted = reweight(solver, sd, gross, test)
        return Estimate(reweighted.solution, sd, reweighted.weight, reweighted.twins)
    return Estimate(solver.solve(sd), sd)
