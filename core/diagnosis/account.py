"""Everything that the log says of an adjustment, beyond how the input was read."""

from __future__ import annotations

import numpy as np

from ..adjustment import Adjustment
from ..feedback import Feedback, counted, listed, named
from ..model.instrument import Instrument
from ..model.network import AXIS_NAMES
from ..preparation import Prepared
from ..quality.groups import SMALLEST_FACTOR
from ..quality.snooping import twins_of_worst
from ..reading.survey import Survey
from .plans import tell_of_plans, tell_of_scales
from .problems import Problem

UNDECIDED = "cannot be told apart from one in"  # by which ``apply`` finds these warnings in a stored result
_PROBLEMS_LOGGED = 20


def tell_of_settings(survey: Survey, instrument: Instrument, model_is_default: bool, feedback: Feedback) -> None:
    units, network = survey.units, survey.network
    observations, space = network.observations, network.space
    where = space.crs.label if space.crs else "a local plane, as no CRS is given"
    feedback.note(
        f"The computation is in {where}. Coordinates are in {units.coordinate.name}, observed lengths in "
        f"{units.length.name} with sd in {units.length_sd.name}, and angles in {units.angle_in.name} with sd in "
        f"{units.angle_sd.name}."
    )
    if space.crs and space.crs.mirrored:
        feedback.note(
            f"The axes of {space.crs.label} are mirrored: grid azimuths run from its first axis towards its second."
        )
    if space.ground:
        feedback.note(
            f"Observations are reduced from the ground, with a coefficient of refraction of {space.refraction:g}."
        )
        heightless = network.needed[:, 0] & ~network.needed[:, 2] & np.isnan(network.points.given[:, 2])
        if heightless.any():
            say = feedback.note if space.mean_height else feedback.warn
            say(
                f"For the reduction, {counted(int(heightless.sum()), 'point')} without a height are taken to lie at "
                f"{space.mean_height / units.height.factor:g} {units.height.name} ('mean-height'). Each 6 m of error "
                "there is 1 ppm."
            )
    if space.curved and not (survey.geoid.constant or survey.geoid.grid or np.isfinite(survey.geoid.stated).any()):
        feedback.note("No geoid height is given, so heights are taken as ellipsoidal.")
    elif (
        space.curved
        and not (survey.geoid.constant or survey.geoid.grid)
        and np.isfinite(survey.geoid.stated).sum() < len(network.points)
    ):
        feedback.note("Points without a geoid height take that of the nearest point that has one.")
    lacking = np.isnan(observations.sd) & observations.use & ~observations.hold
    if lacking.any():
        kinds = {kind.name: kind.model_in_words(instrument, units) for kind, _ in observations.by_kind(lacking)}
        model = "; ".join(f"{name} {words}" for name, words in kinds.items())
        text = f"The instrument model gives the sd of {counted(int(lacking.sum()), 'observation')}: {model}."
        if model_is_default:
            feedback.warn(f"{text} These are defaults: set the 'sd-' options to what your instrument achieves.")
        else:
            feedback.note(text)


def tell_of_start(survey: Survey, prepared: Prepared, feedback: Feedback) -> None:
    network, start = prepared.network, prepared.start
    ids, given, needed = network.points.ids, network.points.given, network.needed
    computed = (needed & np.isnan(given)).any(axis=1) & ~start.marks
    discarded = (needed & np.isfinite(given) & np.isnan(start.given)).any(axis=1) & ~start.placeholder
    if start.placeholder.any():
        feedback.warn(
            f"The coordinates 0, 0 of {named('point', ids[start.placeholder])} are taken as missing, and computed."
        )
    if discarded.any():
        feedback.warn(
            f"The observations plainly contradict the given coordinates of {named('point', ids[discarded])}. They are "
            "taken as missing, and computed. Check those coordinates, and the observations to them."
        )
    if computed.any():
        feedback.note(f"Start values were computed for {counted(int(computed.sum()), 'point')}.")
    if start.marks.any():
        feedback.note(f"Only for orientation, and without a position: the azimuth {named('mark', ids[start.marks])}.")
    if prepared.datum != "fixed":
        for axes, what in ((slice(0, 2), "position"), (slice(2, 3), "height")):
            if needed[:, axes].any() and not np.isfinite(start.given[:, axes][needed[:, axes]]).any():
                feedback.warn(
                    f"No point has a given {what}, so the {what}s are in a local system with an arbitrary origin."
                )
    tell_of_plans(survey.network, network, feedback)
    idle = ~needed.any(axis=1)
    if idle.any():
        say = feedback.warn if survey.network.control[idle].any() and prepared.datum == "fixed" else feedback.note
        say(f"No observation in use reaches {named('point', ids[idle])}, passed through unchanged.")


def tell_of_solution(adjustment: Adjustment, problems: list[Problem], feedback: Feedback) -> None:
    solution, network = adjustment.solution, adjustment.network
    _tell_of_convergence(adjustment, feedback)
    for problem in problems[:_PROBLEMS_LOGGED]:
        feedback.warn(problem.sentence)
    if len(problems) > _PROBLEMS_LOGGED:
        feedback.warn(f"{len(problems) - _PROBLEMS_LOGGED:,} more problems like these are in the layer 'diagnostics'.")
    for doubt in start_doubts(adjustment):
        feedback.warn(doubt)
    slip = abs(float(solution.redundancy.number.sum()) - solution.dof)
    if slip > 0.02 + 1e-6 * solution.dof:
        feedback.warn(
            f"The arithmetic is at its limit: the redundancy numbers miss the degrees of freedom by {slip:.2g}, so the "
            "precision figures have few good digits. Bring extreme standard deviations closer, or add control to "
            "long chains."
        )
    if len(solution.repeated_holds):
        holds = named("observation", map(network.describe, solution.repeated_holds))
        feedback.note(f"Not counted, because the other holds and the control already say the same: the held {holds}.")
    if solution.defect and adjustment.prepared.datum == "fixed":
        feedback.note(f"The control leaves a datum defect of {solution.defect}, which the datum points take up.")
    if adjustment.options["precision"] == "aposteriori" and not adjustment.a_posteriori:
        feedback.note("There is no redundancy, so the precision is a priori.")
    tell_of_scales(adjustment, feedback)
    _tell_of_coincidence(adjustment, feedback)
    _tell_of_twins(adjustment, feedback)
    _tell_of_components(adjustment, feedback)


def start_doubts(adjustment: Adjustment) -> list[str]:
    """Where computed start values may have led to another solution than the true one."""
    solution, start, doubts = adjustment.solution, adjustment.prepared.start, []
    guessed = adjustment.network.points.ids[start.guessed & ~solution.undetermined.any(axis=1)]
    if len(guessed) and adjustment.prepared.datum == "fixed" and not solution.defect:
        doubts.append(
            f"The start values of {named('point', guessed)} had to be guessed, so another solution may fit as well. "
            "Check them on the map, or give approximate coordinates."
        )
    far_off = adjustment.estimate.set_aside & (np.abs(np.nan_to_num(adjustment.residuals.w)) > 500)
    if start.computed and far_off.sum() > 1:
        doubts.append(
            "Several gross errors were set aside, and the start values were computed. One error could have misled "
            "those instead: check the points on the map, or give approximate coordinates."
        )
    return doubts


def _tell_of_convergence(adjustment: Adjustment, feedback: Feedback) -> None:
    outcome = adjustment.solution.outcome
    if outcome.converged:
        return
    moves = np.abs(adjustment.solution.solver.unknowns.spread(outcome.step.change)).max(axis=1)
    restless = np.flatnonzero(moves > moves.max() / 3)
    points = named("point", adjustment.network.points.ids[restless[np.argsort(-moves[restless])]], 5)
    if adjustment.solution.single_step:
        feedback.warn(
            f"Not converged: this is a single linearised step, as asked. It moved {points} by up to "
            f"{moves.max():.3g} m."
        )
    else:
        feedback.warn(
            f"Not converged after {outcome.iterations} iterations: the coordinates of {points} still oscillate or "
            "drift, by up to "
            f"{moves.max():.3g} m. Look for a blunder or a weak intersection there, or raise 'max-iterations'."
        )
        if adjustment.network.plans.free.any():
            feedback.warn("Very small plans, each with unknowns of its own, make a network limp. Merge them in 'plan'.")


def _tell_of_coincidence(adjustment: Adjustment, feedback: Feedback) -> None:
    coordinates = adjustment.solution.published_coordinates
    placed = np.flatnonzero(np.isfinite(coordinates[:, :2]).all(axis=1))
    cells = np.round(np.nan_to_num(coordinates[placed]) / 0.002 + 0.25)
    order = np.lexsort(cells.T)
    same = np.flatnonzero((cells[order[1:]] == cells[order[:-1]]).all(axis=1))
    if len(same):
        ids = adjustment.network.points.ids[placed[order]]
        pairs = listed(f"{ids[i]} with {ids[i + 1]}" for i in same)
        feedback.warn(f"Some points coincide: {pairs}. If they are one mark, give them one name.")


def _tell_of_twins(adjustment: Adjustment, feedback: Feedback) -> None:
    describe, twins = adjustment.network.describe, adjustment.estimate.twins
    if adjustment.options["outliers"] == "flag" and adjustment.residuals.suspect.any():
        twins = twins_of_worst(adjustment.solution, adjustment.residuals.w, adjustment.test)
    observations = adjustment.network.observations
    cut_off = (adjustment.network.points.fixed & adjustment.network.needed).any(axis=1)
    cut_off &= observations.tally(observations.use & ~adjustment.estimate.set_aside, len(cut_off)) == 0
    if cut_off.any():
        points = named("point", adjustment.network.points.ids[cut_off])
        feedback.warn(f"Every observation to the control {points} is set aside. It may be the control that is wrong.")
    for row, others in [(row, others) for row, others in twins.items() if others][:_PROBLEMS_LOGGED]:
        feedback.warn(
            f"The error in observation {describe(row)} {UNDECIDED} "
            f"{listed(map(describe, others), 5, 'or')}. "
            "Only another observation can decide."
        )


def _tell_of_components(adjustment: Adjustment, feedback: Feedback) -> None:
    components, groups = adjustment.estimate.components, adjustment.groups
    if components is None:
        return
    names = np.array(groups.names, object)
    feedback.note(
        f"Factors on the sd of each group: {listed((f'{n} {f:.3g}' for n, f in zip(names, components.factor)), 20)}."
    )
    vague = (np.isnan(groups.sd_ratio) | (components.factor <= SMALLEST_FACTOR)) & (groups.count > 0)
    if vague.any():
        feedback.warn(
            f"The variance of {named('group', names[vague])} cannot be estimated: too little redundancy falls on it."
        )
    if not components.settled:
        feedback.warn("The variance components have not settled. Merge the smallest groups.")


def control_findings(adjustment: Adjustment) -> list[str]:
    unit = adjustment.units.length_sd
    findings = []
    for misfit in adjustment.control_misfits:
        names = adjustment.network.points.ids[misfit.points]
        if len(names) > 1:
            findings.append(
                f"The control points {listed(names)} do not fit each other, by "
                f"{np.linalg.norm(misfit.shift) / unit.factor:,.1f} "
                f"{unit.name}. More control is needed to tell which is wrong."
            )
        else:
            shift = listed(
                f"{value / unit.factor:+,.1f} {unit.name} in {axis}"
                for axis, value in zip(AXIS_NAMES, misfit.shift)
                if value
            )
            findings.append(
                f"The control point {names[0]} does not fit: the observations would move it by {shift}. Check its "
                "coordinates and the observations to it, or free it."
            )
    return findings
