"""The adjustment of a survey, from its network to everything that is known about the solution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .earth.geoid import Geoid
from .errors import InputError, NetworkError
from .feedback import Feedback, named
from .model.instrument import Instrument
from .model.network import Network
from .quality.control import ControlCheck, check_control
from .quality.estimation import Estimate, estimate
from .quality.groups import Groups
from .quality.joins import ALTA, Joins, Tolerance, compute_joins
from .quality.precision import Covariances, point_cofactors
from .quality.reliability import Reliability, external_reliability
from .quality.residuals import Residuals, examine
from .quality.statistics import GlobalTest, OutlierTest, confidence_multiplier
from .reading.survey import Survey
from .solving.freedom import Datum
from .solving.setup import apply_datum, choose_datum, fill_default_sd
from .solving.solution import Solution, Solver
from .start.values import Start, start_values
from .units import RADIANS, Units

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Prepared:
    """A network that is ready for the solver."""

    network: Network
    start: Start
    datum: str

    def solver(self, limit: int, feedback: Feedback) -> Solver:
        datum = Datum(self.datum, self.network.points.datum_weight, self.start.reference, self.start.marks)
        return Solver(self.network, self.start.coordinates, datum, limit, feedback)


def instrument_of(options: Options, units: Units) -> Instrument:
    """The options are in the units of standard deviations; their defaults are the same whatever those units."""

    def length(name: str, millimetres: float) -> float:
        return millimetres / 1000 if options[name] is None else options[name] * units.length_sd.factor

    def angle(name: str, default: float) -> float:
        return default if options[name] is None else options[name] * units.angle_sd.factor

    direction = angle("sd-angle", 3 * RADIANS["arcsec"])
    return Instrument(
        distance=length("sd-distance", 2),
        ppm=options["sd-ppm"],
        direction=direction,
        zenith=angle("sd-zenith", direction),
        centring=length("sd-centring", 0),
        levelling=length("sd-levelling", 2),
        gnss=length("sd-gnss", 5),
        gnss_ppm=options["sd-gnss-ppm"],
        coordinate=length("sd-coordinate", 10),
    )


def prepare(network: Network, geoid: Geoid | None, asked: str, instrument: Instrument, feedback: Feedback) -> Prepared:
    datum = choose_datum(network, asked, feedback)
    network = apply_datum(network, datum, feedback)
    _refuse_coincident_control(network)
    start = start_values(network, feedback)
    if geoid and network.space.curved:
        heights = geoid.heights(network.points.ids, start.coordinates, network.space.crs)
        network = replace(network, space=replace(network.space, geoid=heights))
    return Prepared(fill_default_sd(network, start.coordinates, instrument, feedback), start, datum)


def _refuse_coincident_control(network: Network) -> None:
    observations, points = network.observations, network.points
    level = observations.use & observations.attribute("sighted") & ~observations.attribute("spatial")
    places = np.vstack([np.where(points.fixed[:, :2], points.given[:, :2], np.nan), np.full(2, np.nan)])
    ends = places[observations.ends[level]]
    blind = np.flatnonzero(level)[(ends[:, 1:] == ends[:, :1]).all(axis=2).any(axis=1)]
    if len(blind):
        raise NetworkError(
            f"The points of {named('observation', map(network.describe, blind))} coincide: they are fixed at the same "
            "place. Correct their coordinates, or set 'use' to false."
        )


@dataclass(frozen=True)
class Adjustment:
    """Each figure is computed when it is first asked for."""

    survey: Survey
    options: Options
    prepared: Prepared
    estimate: Estimate
    test: OutlierTest

    @staticmethod
    def of(survey: Survey, prepared: Prepared, options: Options, feedback: Feedback) -> Adjustment:
        test = OutlierTest(options["alpha"], options["power"], options["outlier-test"] == "tau")
        solver = prepared.solver(options["max-iterations"], feedback)
        found = estimate(solver, options["outliers"], options["variance-components"], test)
        feedback.stage(0.7, "Precision and tests")
        return Adjustment(survey, options, prepared, found, test)

    @property
    def network(self) -> Network:
        return self.prepared.network

    @property
    def solution(self) -> Solution:
        return self.estimate.solution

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
        return point_cofactors(self.solution)

    @cached_property
    def covariances(self) -> Covariances:
        return self.cofactors.scaled(self.variance_used)

    @cached_property
    def joins(self) -> Joins:
        return compute_joins(self.solution, self.cofactors, self.variance_used)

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
