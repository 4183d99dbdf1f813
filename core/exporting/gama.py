"""An adjustment as input for GNU Gama's gama-local, with an account of all that had to change."""

from __future__ import annotations

import numpy as np

from ..adjustment import Adjustment
from ..errors import InputError
from ..feedback import Feedback, named
from ..model.kinds import KINDS
from ..version import version
from .clusters import cluster_labels, without_links_between
from .delivery import Delivery
from .equivalents import Equivalents, equivalents
from .gama_points import declare_points
from .gama_xml import document

_DIFFER = "so Gama's results will differ"


def add_gama_input(delivery: Delivery, adjustment: Adjustment) -> None:
    feedback, solution = delivery.feedback, adjustment.solution
    found = equivalents(solution, _wanted_rows(adjustment, feedback))
    if not len(found.observations):
        raise InputError("Gama has no type for any of these observations. Choose another format.")
    _tell_of_changes(adjustment, found, feedback)
    _tell_of_model(adjustment, feedback)
    points = declare_points(adjustment, found, feedback)
    labels = cluster_labels(found)
    covariance, parted = without_links_between(labels, found.covariance)
    if len(parted):
        which = named("observation", found.observations.ids[parted])
        feedback.warn(
            "Gama has no correlations between sets of directions, or between sights, levelling, vectors and "
            f"coordinates. Such correlations of {which} are left out, {_DIFFER}."
        )
    settings = {
        "sigma-apr": "1",
        "conf-pr": f"{adjustment.options['confidence']:.10g}",
        "sigma-act": "aposteriori" if adjustment.a_posteriori else "apriori",
        "tol-abs": "1e9",  # or Gama would drop observations that are a metre off the approximate coordinates
        "angular": "400" if adjustment.units.angle.name == "gon" else "360",
    }
    description = _description(adjustment, feedback)
    delivery.add(delivery.output, document(description, settings, points, found.observations, covariance, labels))
    delivery.listed += [
        (delivery.output.name, "points", len(points.elements)),
        (delivery.output.name, "observations", len(found.observations)),
    ]


def _wanted_rows(adjustment: Adjustment, feedback: Feedback) -> np.ndarray:
    solution, network = adjustment.solution, adjustment.network
    observations, loose = network.observations, np.zeros(len(network.observations), bool)
    for kind, rows in observations.by_kind(solution.active):
        loose[rows.index] = solution.undetermined[rows.ends[:, :, None], kind.axes].any(axis=(1, 2))
    repeated = np.isin(np.arange(len(observations)), solution.repeated_holds)
    reasons = {
        "not used": ~observations.use,
        "rejected": observations.use & ~solution.active,
        "held, and implied by other held ones": repeated,
    }
    for reason, rows in reasons.items():
        if rows.any():
            feedback.note(f"Left out as {reason}: {named('observation', observations.ids[rows], 30)}.")
    if loose.any():
        points = named("point", network.points.ids[solution.undetermined.any(axis=1)])
        said = f"Left out as undetermined: {points}, with {named('observation', observations.ids[loose])}"
        if solution.keeps_loose_points or solution.redundancy.number[loose].sum() > 0.01:
            feedback.warn(f"{said}. They had a part in the adjustment, {_DIFFER}.")
        else:
            feedback.note(f"{said}.")
    return solution.active & ~loose & ~repeated


def _tell_of_changes(adjustment: Adjustment, found: Equivalents, feedback: Feedback) -> None:
    network, rows, estimate = adjustment.network, found.observations, adjustment.estimate
    units, space = adjustment.units, network.space
    if len(found.lost):
        lost = named("observation", map(network.describe, found.lost))
        feedback.warn(f"Left out because Gama has no such type: {lost}, {_DIFFER}.")
    for before, after in np.unique(np.column_stack([found.original_kind, rows.kind]), axis=0):
        if KINDS[before].name != KINDS[after].name and KINDS[before].ends > 1:
            feedback.note(
                f"Rows of the type '{KINDS[before].name}' are written as an equivalent '{KINDS[after].name}'."
            )
    if rows.hold.any():
        held = named("observation", rows.ids[rows.hold])
        feedback.note(f"Gama holds no observation exactly, so {held} got a thousand times the best precision.")
    changes = {
        "The observations are reduced to the plane of the map.": space.ground or space.true_azimuths,
        "The axes of the CRS are mirrored, so the angles are those of the map's own x and y.": space.mirrored,
        "Coordinates and lengths are converted to metres.": (np.r_[units.axes, units.length.factor] != 1).any(),
        "The standard deviations are those after the variance components.": estimate.components is not None,
        "The standard deviations include the robust weights.": estimate.weight is not None,
    }
    for change in (change for change, applies in changes.items() if applies):
        feedback.note(change)


def _tell_of_model(adjustment: Adjustment, feedback: Feedback) -> None:
    if adjustment.extension:
        feedback.warn(f"Gama has no extended free net. The file holds the plain one, {_DIFFER}.")
    if adjustment.network.plans.free.any():
        feedback.warn(
            "Gama has no unknowns for plans. Their estimated rotations and scales are applied to the observations, so "
            "Gama gives the same coordinates, with more degrees of freedom and too small standard deviations."
        )
    if not adjustment.solution.outcome.converged:
        feedback.warn(f"The adjustment stopped before it had converged, {_DIFFER}.")


def _description(adjustment: Adjustment, feedback: Feedback) -> list[str]:
    """Whoever gets the file alone must learn what changed, and what to compare."""
    solution, crs = adjustment.solution, adjustment.network.space.crs
    lines = [
        f"Written by netadjust {version()}, which found {solution.dof} degrees of freedom and a weighted sum of "
        f"squares of {solution.vtpv:.6g}. x is north and y is east."
    ]
    if crs and crs.authority and not crs.mirrored and (adjustment.units.axes == 1).all():
        lines.append(f"CRS: {crs.code}")
    elif crs:
        feedback.note(f"The file does not name its CRS, {crs.label}.")
    return lines + [message.text for message in feedback.messages]
