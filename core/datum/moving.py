"""Moves a finished adjustment to a free datum.

The S-transformation of the papers is linear. To be exact for any turn, and on the curved Earth, the result's own rows
and weights are solved again in the new datum, from the result's coordinates.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..adjustment import Adjustment
from ..errors import NetworkError
from ..feedback import Feedback, counted, named
from ..model.network import Network
from ..preparation import Prepared, instrument_of, prepare
from ..quality.chosen import point_numbers
from ..quality.estimation import Estimate
from ..quality.groups import Groups
from ..solving.freedom import Datum
from ..solving.solution import Solution, Solver
from ..trials.starts import with_best_start

_CURE = "Adjust the network with the datum 'inner' and without observed coordinates, and transform that result."


def move_datum(adjustment: Adjustment, names: Sequence[str], feedback: Feedback) -> Adjustment:
    """To the least shifts of the named points, or of all. Without any extension, which depends on the datum."""
    before, found, options = adjustment.solution, adjustment.estimate, adjustment.options
    if not (before.outcome.converged or before.single_step):
        raise NetworkError("The result has not converged, so it has no shape to transform. Mend the adjustment first.")
    prepared = _freed(adjustment, names, feedback)
    network, start, rows = prepared.network, prepared.start, slice(len(prepared.network.observations))
    reference = np.where(np.isnan(start.given) & network.needed & bool(names), before.coordinates, start.reference)
    places = start.coordinates if before.single_step else np.where(network.needed, before.coordinates, reference)
    datum = Datum(prepared.datum, network.points.datum_weight, reference, start.marks)
    try:
        solver = Solver(network, places, datum, options["max-iterations"], feedback)
        solution = solver.solve(before.sd[rows], before.active[rows] & network.observations.use)
    except NetworkError as error:
        problem, _, advice = str(error).partition(". ")
        if "column 'datum'" not in advice:
            raise
        raise NetworkError(
            f"{problem}. Name more in 'datum-points': two with a position for rotation and scale, one with a height "
            "for a height shift, three that are not in line for a tilt."
        ) from None
    _refuse_if_constrained(adjustment, solution)
    weight = None if found.weight is None else found.weight[rows]
    twins = {row: [one for one in others if one < rows.stop] for row, others in found.twins.items() if row < rows.stop}
    estimate = Estimate(solution, found.sd[rows], weight, twins, found.components)
    return Adjustment(adjustment.survey, options, prepared, _with_own_groups(estimate, adjustment), adjustment.test)


def _freed(adjustment: Adjustment, names: Sequence[str], feedback: Feedback) -> Prepared:
    """The network without its control and its observed coordinates, prepared as a direct adjustment would."""
    survey, muted = adjustment.survey, feedback.muted()
    instrument = instrument_of(adjustment.options, survey.units)
    prepared = with_best_start(prepare(survey.network, survey.geoid, "inner", instrument, muted), muted)
    observations = prepared.network.observations
    holding = observations.use & (observations.ends[:, 1] < 0)
    if (holding == observations.use).all():
        raise NetworkError("The result has only observed coordinates, and so no shape that could be moved.")
    if holding.any():
        feedback.note(f"Left out, for they are the old datum: {counted(int(holding.sum()), 'observed coordinate')}.")
    sd = adjustment.network.observations.sd[: len(observations)]
    network = prepared.network.with_observations(use=observations.use & ~holding, sd=sd)
    if not names:
        return replace(prepared, network=network)
    return replace(prepared, network=_with_datum_points(network, adjustment, names, feedback), datum="partial")


def _with_datum_points(network: Network, adjustment: Adjustment, names: Sequence[str], feedback: Feedback) -> Network:
    chosen = point_numbers(adjustment.solution, names, "datum-points", lenient=True)
    if idle := sorted(set(names) - set(network.points.ids[chosen])):
        feedback.warn(f"The observations do not determine the {named('point', idle)}, so the others carry the datum.")
    weight, stated = np.zeros((len(network.points), 3)), adjustment.survey.network.points.datum_weight.max(axis=1)
    weight[chosen] = np.where(stated > 0, stated, 1)[chosen, None]
    if np.ptp(weight[chosen]):
        feedback.note("The datum points keep the weights that they have in the column 'datum_wt'.")
    lacking = ((weight > 0) & network.needed & np.isnan(adjustment.prepared.start.given)).any(axis=1)
    if lacking.any():
        feedback.note(
            f"For want of given coordinates, the datum {named('point', network.points.ids[lacking])} will keep closest "
            "to those of the adjustment."
        )
    return network.with_points(datum_weight=weight)


def _refuse_if_constrained(adjustment: Adjustment, free: Solution) -> None:
    """Control beyond the defect either adds to the degrees of freedom, or holds up points that are loose without it."""
    before, network = adjustment.solution, adjustment.network
    observations = network.observations
    control = (network.control & network.needed).any(axis=1)
    control[observations.ends[observations.use & (observations.ends[:, 1] < 0), 0]] = True
    points = named("point", network.points.ids[control], 5)
    if before.dof > free.dof:
        raise NetworkError(
            f"The result is over-constrained: its fixed or weighted control ({points}) sets "
            f"{counted(before.dof - free.dof, 'condition')} more than a datum needs, and has bent the network. No "
            f"transformation can undo that. {_CURE}"
        )
    loose = free.solver.unknowns.spread(np.asarray(abs(free.freedom.looseness.vectors).sum(axis=1)).ravel()) > 0
    propped = (loose & free.undetermined & ~before.undetermined).any(axis=1) & ~control
    if propped.any():
        raise NetworkError(
            f"The result is over-constrained: its control ({points}) is more than a datum, for without it the "
            f"observations do not determine {named('point', network.points.ids[propped], 5)}. Add observations there."
        )


def _with_own_groups(estimate: Estimate, adjustment: Adjustment) -> Estimate:
    """Weighted control was a group of the variance components, and is gone."""
    if estimate.components is None:
        return estimate
    factors = dict(zip(adjustment.groups.names, estimate.components.factor.tolist()))
    factor = np.array([factors[name] for name in Groups.of(estimate.solution).names])
    return replace(estimate, components=replace(estimate.components, solution=estimate.solution, factor=factor))
