"""Options that overrule columns of the input, so that something can be tried without editing it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..feedback import Feedback, named
from ..model.network import Network
from ..options import Options, read_ids
from .cells import among


def overridden(network: Network, options: Options, feedback: Feedback) -> Network:
    points, observations = network.points, network.observations
    given = _nameable(network)
    if options["fixed-points"]:
        fixed = _chosen(network, "fixed-points", "fix", options, feedback)[:, None] & given
        points = replace(points, fixed=fixed, sd=np.where(fixed, np.nan, points.sd))
    if options["datum-points"]:
        carrying = _chosen(network, "datum-points", "datum", options, feedback)[:, None] & given
        weight = points.datum_weight.max(axis=1, keepdims=True)
        points = replace(points, datum_weight=carrying * np.where(weight > 0, weight, 1))
    if names := read_ids(options["leave-out"]):
        left_out = among(observations.ids, names)
        if unknown := sorted(set(names) - set(observations.ids[left_out])):
            feedback.warn(f"'leave-out' names the {named('observation', unknown)}, which the input does not have.")
        if not (observations.use & ~left_out).any():
            raise InputError("The option 'leave-out' leaves no observation in use.")
        if left_out.any():
            described = map(network.describe, np.flatnonzero(left_out).tolist())
            feedback.note(f"Left out by the option 'leave-out': {named('observation', described, 50)}.")
        observations = replace(observations, use=observations.use & ~left_out)
    is_same = points is network.points and observations is network.observations
    return network if is_same else replace(network, points=points, observations=observations)


def _nameable(network: Network) -> np.ndarray:
    """The given coordinates; and, in a design without any height, the heights that it will make up."""
    given, observations = np.isfinite(network.points.given), network.observations
    given[:, 2] |= np.isnan(observations.value[observations.use]).any() and not given[:, 2].any()
    return given


def _chosen(network: Network, option: str, column: str, options: Options, feedback: Feedback) -> np.ndarray:
    points, names = network.points, read_ids(options[option])
    chosen = among(points.ids, names)
    if unknown := sorted(set(names) - set(points.ids[chosen])):
        raise InputError(f"The option '{option}' names the {named('point', unknown)}, which the input does not have.")
    if (bare := chosen & ~_nameable(network).any(axis=1)).any():
        raise InputError(
            f"The option '{option}' names the {named('point', points.ids[bare])}, without given coordinates. Give "
            "them in the points table."
        )
    feedback.note(f"The option '{option}' takes the place of the column '{column}': {named('point', names, 20)}.")
    return chosen
