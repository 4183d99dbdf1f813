"""Adjusts, and where the fit is bad, tries whether the start values or a control point are to blame."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment import Adjustment
from ..errors import NetworkError
from ..feedback import Feedback
from ..options import Options
from ..preparation import Prepared
from ..quality.control import Misfit, check_control
from ..quality.estimation import Estimate, estimate
from ..quality.residuals import estimated_errors
from ..quality.statistics import OutlierTest
from ..reading.survey import Survey
from ..start.values import start_values
from .starts import with_best_start

_TRIALS_UP_TO = 60_000  # observations
_SUSPECTS, _CULPRITS = 3, 3
_PRICE_OF_CONTROL = 1.2  # a wrong control point must explain more than one wrong observation would


def conclude(survey: Survey, prepared: Prepared, options: Options, feedback: Feedback) -> Adjustment:
    trials = _Trials(options, feedback)
    found = trials.run(prepared, options["outliers"], feedback)
    culprits: tuple[Misfit, ...] = ()
    if len(prepared.network.observations) <= _TRIALS_UP_TO and options["max-iterations"] >= 10:
        if found.is_hopeless or 20 * found.set_aside.sum() > len(found.set_aside) + 20:
            prepared, found = trials.start_afresh(prepared, found)
        if prepared.network.points.fixed.any() and (found.is_hopeless or found.set_aside.sum() > 1):
            found, culprits = trials.blame_control(prepared, found)
    feedback.stage(0.7, "Precision and tests")
    return Adjustment(survey, options, prepared, found, trials.test, culprits)


class _Trials:
    def __init__(self, options: Options, feedback: Feedback) -> None:
        self._options, self._feedback, self._muted = options, feedback, feedback.muted()
        self.test = OutlierTest(options["alpha"], options["power"], options["outlier-test"] == "tau")

    def run(self, prepared: Prepared, outliers: str, feedback: Feedback) -> Estimate:
        solver = prepared.solver(self._options["max-iterations"], feedback)
        return estimate(solver, outliers, self._options["variance-components"], self.test)

    def _attempt(self, prepared: Prepared, outliers: str) -> Estimate | None:
        try:
            return self.run(prepared, outliers, self._muted)
        except NetworkError:
            return None

    def _cost(self, found: Estimate | None, sd: np.ndarray) -> float:
        """In units of one rejected observation, with the residuals measured by the given standard deviations."""
        if found is None or not found.solution.outcome.converged:
            return np.inf
        kept = found.solution.active & ~found.set_aside
        squares = np.nansum((found.solution.residuals / sd)[kept] ** 2)
        return float(found.set_aside.sum() + squares / self.test.critical_w**2)

    def start_afresh(self, prepared: Prepared, found: Estimate) -> tuple[Prepared, Estimate]:
        """Rough approximations can lead to a false minimum that computed ones avoid."""
        network = prepared.network
        if not (np.isfinite(prepared.start.given) & network.needed & ~network.control)[:, :2].any():
            return prepared, found
        self._feedback.stage(0.68, "Trying other start values")
        other = replace(prepared, start=start_values(network, self._muted, afresh=True))
        trial = self._attempt(other, self._options["outliers"])
        if trial is None or not self._cost(trial, found.sd) < self._cost(found, found.sd) / 2:
            return prepared, found
        self._feedback.warn(
            "The approximate coordinates led to a false solution, so start values were computed instead."
        )
        return other, trial

    def blame_control(self, prepared: Prepared, found: Estimate) -> tuple[Estimate, tuple[Misfit, ...]]:
        """Free the control points that most speaks against, one at a time, and see if much less must be rejected.

        A wrong point stays fixed, as the user said. But the good observations to it are not rejected in its stead.
        """
        self._feedback.stage(0.68, "Checking the control")
        method = self._options["outliers"].replace("flag", "snoop")
        best = found if method == self._options["outliers"] else self._attempt(prepared, method) or found
        freed, culprits, sd = prepared, [], prepared.network.observations.sd
        for _ in range(_CULPRITS):
            candidates = [(point, self._without(freed, point)) for point in self._suspects(freed, best)]
            trials = [(point, other, self._attempt(other, method)) for point, other in candidates]
            costs = [self._cost(trial, sd) for _, _, trial in trials]
            if not min(costs, default=np.inf) + _PRICE_OF_CONTROL < self._cost(best, sd):
                break
            equals = [entry for entry, cost in zip(trials, costs) if cost < min(costs) + 0.1]
            freed, best = equals[0][1], equals[0][2] or best
            culprits.append([point for point, _, _ in equals])
        if not culprits or best.is_hopeless or 10 * best.set_aside.sum() > len(best.set_aside) + 10:
            return found, ()
        points = prepared.network.points
        shifts = np.where(points.fixed & prepared.network.needed, best.solution.coordinates - points.given, 0)
        if method == self._options["outliers"]:
            found = replace(best, solution=found.solution.solver.solve(best.solution.sd, best.solution.active))
        return found, tuple(Misfit(equals, shifts[equals[0]]) for equals in culprits)

    def _without(self, prepared: Prepared, point: int) -> Prepared:
        fixed = prepared.network.points.fixed.copy()
        fixed[point] = False
        network = prepared.network.with_points(fixed=fixed)
        return with_best_start(
            replace(prepared, network=network, start=start_values(network, self._muted)), self._muted
        )

    def _suspects(self, prepared: Prepared, found: Estimate) -> list[int]:
        """Those that the linear test names with all rows in, and those with most rows set aside."""
        network, named = prepared.network, []
        if found.set_aside.sum() < 2 and not found.is_hopeless:
            return []
        plain = self._attempt(prepared, "flag")
        if plain is not None:
            error, error_sd = estimated_errors(plain.solution, plain.sd)
            check = check_control(plain.solution, error / error_sd, self.test.alpha, 0.95, True)
            named = check.misfits[0].points if check and check.misfits else []
        against, total = (
            network.observations.tally(rows, len(network.points))
            for rows in (found.set_aside, network.observations.use)
        )
        share = against / np.maximum(total, 1) * (against > 1)
        is_fixed = network.points.fixed.sum(axis=1) > 0
        ranked = [point for point in np.argsort(-share * is_fixed)[:_SUSPECTS].tolist() if share[point] > 0.25]
        return [point for point in dict.fromkeys([*named, *ranked]) if is_fixed[point]][:_SUSPECTS]
