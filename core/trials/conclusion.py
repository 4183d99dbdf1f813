"""Adjusts, and where the fit is bad, tries whether the start values or a control point are to blame."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment import Adjustment
from ..diagnosis.mistakes import misreadings
from ..errors import NetworkError
from ..feedback import Feedback
from ..options import Options
from ..preparation import Prepared, instrument_of
from ..quality.control import Misfit, check_control
from ..quality.estimation import Estimate
from ..quality.residuals import estimated_errors
from ..reading.survey import Survey
from ..start.values import start_values
from .rivals import best_of_rivals
from .starts import with_best_start
from .trial import Trials

_TRIALS_UP_TO = 60_000  # observations
_SUSPECTS, _CULPRITS = 3, 3
_PRICE_OF_CONTROL = 1.2  # a wrong control point must explain more than one wrong observation would


def conclude(survey: Survey, prepared: Prepared, options: Options, feedback: Feedback) -> Adjustment:
    trials = Trials(options, feedback)
    affordable = len(prepared.network.observations) <= _TRIALS_UP_TO and options["max-iterations"] >= 10
    culprits: tuple[Misfit, ...] = ()
    try:
        found = trials.run(prepared, trials.outliers, feedback)
    except NetworkError:
        prepared, rescued = best_of_rivals(trials, prepared, None) if affordable else (prepared, None)
        if rescued is None:
            raise
        found, affordable = rescued, False
    if affordable and not _is_misread(survey, prepared, found, options, trials.muted):
        if found.is_hopeless or 20 * found.set_aside.sum() > len(found.set_aside) + 20:
            prepared, found = _start_afresh(trials, prepared, found)
        other, better = best_of_rivals(trials, prepared, found)
        prepared, found = (other, better) if better else (prepared, found)
        if prepared.network.points.fixed.any() and (found.is_hopeless or found.set_aside.sum() > 1):
            found, culprits = _blame_control(trials, prepared, found)
    feedback.stage(0.7, "Precision and tests")
    return Adjustment(survey, options, prepared, found, trials.test, culprits)


def _is_misread(survey: Survey, prepared: Prepared, found: Estimate, options: Options, feedback: Feedback) -> bool:
    """A wrong unit spoils so many rows that the other trials would take long, and all in vain."""
    observations = prepared.network.observations
    far_off = observations.use & (np.abs(found.solution.residuals) > 10 * observations.sd)
    if 4 * far_off.sum() < observations.use.sum():
        return False
    instrument = instrument_of(options, survey.units)
    return bool(misreadings(survey.network, survey.units, prepared.datum, instrument, feedback))


def _start_afresh(trials: Trials, prepared: Prepared, found: Estimate) -> tuple[Prepared, Estimate]:
    """Rough approximations can lead to a false minimum that computed ones avoid."""
    network = prepared.network
    if not (np.isfinite(prepared.start.given) & network.needed & ~network.control)[:, :2].any():
        return prepared, found
    trials.feedback.stage(0.68, "Trying other start values")
    other = replace(prepared, start=start_values(network, trials.muted, afresh=True))
    trial = trials.attempt(other, trials.outliers)
    if trial is None or not trials.cost(trial, found.sd) < trials.cost(found, found.sd) / 2:
        return prepared, found
    trials.feedback.warn("The approximate coordinates led to a false solution, so start values were computed instead.")
    return other, trial


def _blame_control(trials: Trials, prepared: Prepared, found: Estimate) -> tuple[Estimate, tuple[Misfit, ...]]:
    """Free the control points that most speaks against, one at a time, and see if much less must be rejected.

    A wrong point stays fixed, as the user said. But the good observations to it are not rejected in its stead.
    """
    trials.feedback.stage(0.68, "Checking the control")
    method = trials.rejecting
    best = found if method == trials.outliers else trials.attempt(prepared, method) or found
    freed, culprits, sd = prepared, [], prepared.network.observations.sd
    for _ in range(_CULPRITS):
        candidates = [(point, _without(trials, freed, point)) for point in _suspects(trials, freed, best)]
        outcomes = [(point, other, trials.attempt(other, method)) for point, other in candidates]
        costs = [trials.cost(trial, sd) for _, _, trial in outcomes]
        if not min(costs, default=np.inf) + _PRICE_OF_CONTROL < trials.cost(best, sd):
            break
        equals = [entry for entry, cost in zip(outcomes, costs) if cost < min(costs) + 0.1]
        freed, best = equals[0][1], equals[0][2] or best
        culprits.append([point for point, _, _ in equals])
    if not culprits or best.is_hopeless or 10 * best.set_aside.sum() > len(best.set_aside) + 10:
        return found, ()
    points = prepared.network.points
    shifts = np.where(points.fixed & prepared.network.needed, best.solution.coordinates - points.given, 0)
    if method == trials.outliers:
        found = replace(best, solution=found.solution.solver.solve(best.solution.sd, best.solution.active))
    return found, tuple(Misfit(equals, shifts[equals[0]]) for equals in culprits)


def _without(trials: Trials, prepared: Prepared, point: int) -> Prepared:
    fixed = prepared.network.points.fixed.copy()
    fixed[point] = False
    network = prepared.network.with_points(fixed=fixed)
    return with_best_start(replace(prepared, network=network, start=start_values(network, trials.muted)), trials.muted)


def _suspects(trials: Trials, prepared: Prepared, found: Estimate) -> list[int]:
    """Those that the linear test names with all rows in, and those with most rows set aside."""
    network, named = prepared.network, []
    if found.set_aside.sum() < 2 and not found.is_hopeless:
        return []
    plain = trials.attempt(prepared, "flag")
    if plain is not None:
        error, error_sd = estimated_errors(plain.solution, plain.sd)
        check = check_control(plain.solution, error / error_sd, trials.test.alpha, 0.95, True)
        named = check.misfits[0].points if check and check.misfits else []
    against, total = (
        network.observations.tally(rows, len(network.points)) for rows in (found.set_aside, network.observations.use)
    )
    share = against / np.maximum(total, 1) * (against > 1)
    is_fixed = network.points.fixed.sum(axis=1) > 0
    ranked = [point for point in np.argsort(-share * is_fixed)[:_SUSPECTS].tolist() if share[point] > 0.25]
    return [point for point in dict.fromkeys([*named, *ranked]) if is_fixed[point]][:_SUSPECTS]
