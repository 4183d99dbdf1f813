"""The datum of an extended free net, which no control may hold."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..feedback import Feedback, named
from ..model.network import HEIGHT, Network
from ..options import Options
from ..reading.survey import Survey

_FEWEST_POINTS = {"scale": 2, "strain": 3}


def released(survey: Survey, options: Options, feedback: Feedback) -> Survey:
    """As 'extend' needs it. Under the datum 'auto', control holds nothing, and says what to compare with."""
    kind, network = options.get("extend", "none"), survey.network
    if kind == "none":
        return survey
    _refuse_if_held(network, kind, options["datum"])
    points, control = network.points, network.control & network.needed
    if options["datum"] != "auto" or not network.control.any():
        return survey
    if points.datum_weight.any():
        weight, basis = points.datum_weight, "the points that are marked as datum points"
    elif _is_a_datum(network, control, kind):
        weight, basis = 1.0 * control, "these points, which move as little as possible"
    else:
        weight, basis = points.datum_weight, "all points, for the control alone is too little"
    if control.any():
        feedback.warn(
            f"'extend {kind}' needs a free network, so the control ({named('point', points.ids[control.any(axis=1)])}) "
            f"is not held. The {kind} is found against the given coordinates of {basis}."
        )
    free = network.with_points(fixed=np.zeros_like(control), sd=np.full_like(points.sd, np.nan), datum_weight=weight)
    return replace(survey, network=free)


def _is_a_datum(network: Network, control: np.ndarray, kind: str) -> bool:
    settles_heights = control[:, HEIGHT].any() or not network.needed[:, HEIGHT].any()
    return bool(control[:, :2].all(axis=1).sum() >= _FEWEST_POINTS[kind] and settles_heights)


def _refuse_if_held(network: Network, kind: str, datum: str) -> None:
    if not network.needed[:, :2].any():
        raise InputError(f"'extend {kind}' works on positions, and this network has only heights. Set it to none.")
    if datum == "fixed":
        raise InputError(
            f"'extend {kind}' needs a free network, and the datum is 'fixed'. Choose 'auto' to find the {kind} against "
            "the control, or 'inner' to find it against all points."
        )
    holding = np.flatnonzero(network.observations.use & (network.observations.ends[:, 1] < 0))
    if len(holding):
        rows = named("observation", map(network.describe, holding.tolist()), 4)
        raise InputError(f"'extend {kind}' needs a free network, but it is held by {rows}. Set their 'use' to false.")
