"""The adjustment of a survey, from its network to everything that is known about the solution."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .datum.extension import Extension, extend
from .errors import InputError
from .feedback import Feedback
from .model.network import Network
from .options import Options, read_ids
from .preparation import Prepared
from .quality.chosen import point_numbers
from .quality.control import ControlCheck, Misfit, check_control
from .quality.estimation import Estimate
from .quality.groups import Groups
from .quality.joins import ALTA, Joins, Tolerance, compute_joins
from .quality.precision import Covariances, point_cofactors
from .quality.reliability import Reliability, external_reliability
from .quality.residuals import Residuals, examine
from .quality.statistics import GlobalTest, OutlierTest, confidence_multiplier
from .reading.survey import Survey
from .solving.solution import Solution
from .units import Units


@dataclass(frozen=True)
class Adjustment:
    """Each figure is computed when it is first asked for."""

    survey: Survey
    options: Options
    prepared: Prepared
    estimate: Estimate
    test: OutlierTest
    wrong_control: tuple[Misfit, ...] = ()  # as trials without it have shown
    extension: Extension | None = None

    @property
    def network(self) -> Network:
        return self.prepared.network

    @property
    def solution(self) -> Solution:
        return self.estimate.solution

    @property
    def published(self) -> Solution:
        """The one whose coordinates and cofactors are given out: with an extension, not those that were observed."""
        return self.extension.solution if self.extension else self.solution

    def extended(self, feedback: Feedback) -> Adjustment:
        """As the option 'extend' asks."""
        if self.options["extend"] == "none":
            return self
        return replace(
            self, extension=extend(self.solution, self.prepared.start.given, self.options["extend"], feedback)
        )

    def named_in(self, option: str) -> np.ndarray:
        return point_numbers(self.solution, read_ids(self.options[option]), option)

    @property
    def units(self) -> Units:
        return self.survey.units

    @property
    def a_posteriori(self) -> bool:
        return self.options["precision"] == "aposteriori" and self.solution.dof > 0

    @property
    def variance_used(self) -> float:
        """What the cofactors are multiplied by."""
        return self.solution.variance_factor if self.a_posteriori else 1.0

    def multiplier(self, dimensions: int, confidence: float | None = None) -> float:
        dof = self.solution.dof if self.a_posteriori else None
        return confidence_multiplier(dimensions, confidence or self.options["confidence"], dof)

    @cached_property
    def global_test(self) -> GlobalTest:
        return GlobalTest.of(self.solution.vtpv, self.solution.dof, self.options["confidence"])

    @cached_property
    def residuals(self) -> Residuals:
        return examine(self.solution, self.estimate.sd, self.test, self.estimate.lost)

    @cached_property
    def cofactors(self) -> Covariances:
        return point_cofactors(self.published)

    @cached_property
    def covariances(self) -> Covariances:
        return self.cofactors.scaled(self.variance_used)

    @cached_property
    def joins(self) -> Joins:
        return compute_joins(self.published, self.cofactors, self.variance_used, self.named_in("join-points"))

    @cached_property
    def groups(self) -> Groups:
        return Groups.of(self.solution)

    @cached_property
    def reliability(self) -> Reliability:
        return external_reliability(self.solution, self.residuals.mdb)

    @cached_property
    def control(self) -> ControlCheck | None:
        if not self.solution.outcome.converged:
            return None
        failed = self.global_test.verdict == "too large"
        return check_control(self.solution, self.residuals.w, self.test.alpha, self.options["confidence"], failed)

    @property
    def control_misfits(self) -> tuple[Misfit, ...]:
        observations = self.network.observations
        shifts = np.zeros((len(self.network.points), 3))  # of weighted control that was set aside
        rows = self.estimate.set_aside & (observations.source_row < 0)
        shifts[observations.ends[rows, 0], observations.attribute("lone_axis")[rows]] = self.solution.residuals[rows]
        rejected = [Misfit([point], shifts[point]) for point in np.flatnonzero(shifts.any(axis=1)).tolist()]
        return (*rejected, *(self.wrong_control or (self.control.misfits if self.control else ())))

    @cached_property
    def tolerance(self) -> Tolerance | None:
        return tolerance_of(self.options, self.units)

    @cached_property
    def tolerance_check(self) -> tuple[np.ndarray, np.ndarray]:
        """What each join reaches, and what it may; NaN without a tolerance."""
        if self.tolerance is None:
            return (np.full(len(self.joins.pairs), np.nan),) * 2
        return self.joins.against(self.tolerance, *(self.multiplier(n, self.tolerance.confidence) for n in (1, 2)))


def tolerance_of(options: Options, units: Units) -> Tolerance | None:
    constant, ppm = options["tolerance-constant"], options["tolerance-ppm"]
    if constant is None and ppm is None:
        return ALTA if options["tolerance"] == "alta" else None
    if options["tolerance"] != "none":
        raise InputError("Give either the preset 'tolerance', or 'tolerance-constant' and 'tolerance-ppm', not both.")
    return Tolerance((constant or 0) * units.length_sd.factor, ppm or 0, options["confidence"])
