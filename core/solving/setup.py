"""Prepares a network for the solver: which datum applies, what the control means under it, and missing sd."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import NetworkError
from ..feedback import Feedback, counted, named
from ..model.further import Further
from ..model.instrument import Instrument
from ..model.kinds import COORDINATES, KINDS
from ..model.misclosure import sight_lengths
from ..model.network import AXIS_NAMES, Network, Observations

CONTROL_GROUP = "control"
_COORDINATE_CODES = np.array([KINDS.index(kind) for kind in COORDINATES], np.int8)


def choose_datum(network: Network, asked: str, feedback: Feedback) -> str:
    if asked != "auto":
        return asked
    observations = network.observations
    if network.control.any() or (observations.use & (observations.attribute("ends") == 1)).any():
        datum, reason = "fixed", "there are fixed, weighted or observed coordinates"
    elif network.points.datum_weight.any():
        datum, reason = "partial", "no coordinate is fixed, and some points are marked as datum points"
    else:
        datum, reason = "inner", "no point is fixed or marked as a datum point"
    feedback.note(f"The datum is '{datum}', because {reason}.")
    return datum


def apply_datum(network: Network, datum: str, feedback: Feedback) -> Network:
    """Leave in ``fixed``, ``sd`` and ``datum_weight`` only what this datum uses; observe the weighted control."""
    points = network.points
    if datum == "fixed":
        return _observe_control(network)
    if network.control.any():
        control = named("point", points.ids[network.control.any(axis=1)])
        feedback.note(f"The datum '{datum}' is a free one: 'fix' and the control weights of {control} are ignored.")
    if (network.observations.use & (network.observations.ends[:, 1] < 0)).any():
        feedback.warn(
            f"The observed coordinates still hold the network in place under the datum '{datum}'. "
            "For a free network, set their 'use' to false."
        )
    if datum == "partial" and not (points.datum_weight * network.needed).any():
        raise NetworkError(
            "The datum 'partial' needs datum points, and no observed point is one. "
            "Write EN, H or ENH in the column 'datum' of the points that should carry it."
        )
    weight = points.datum_weight if datum == "partial" else np.ones_like(points.datum_weight)
    return network.with_points(
        fixed=np.zeros_like(points.fixed), sd=np.full_like(points.sd, np.nan), datum_weight=weight
    )


def _observe_control(network: Network) -> Network:
    points = network.points
    point, axis = np.nonzero(np.isfinite(points.sd) & network.needed)
    count = len(point)
    if not count:
        return network
    absent = np.full(count, -1)
    control = Observations(
        ids=points.ids[point] + np.array([f".{name}" for name in AXIS_NAMES], object)[axis],
        kind=_COORDINATE_CODES[axis],
        ends=np.column_stack([point, absent, absent]),
        more=Further.none(count),
        value=points.given[point, axis],
        sd=points.sd[point, axis],
        hi=np.zeros(count),
        ht=np.zeros(count),
        route=np.full(count, np.nan),
        orientation=absent,
        plan=absent.astype(np.int32),
        use=np.ones(count, bool),
        hold=np.zeros(count, bool),
        group=np.full(count, CONTROL_GROUP, object),
        source_row=absent,
    )
    return replace(network, observations=Observations.joined([network.observations, control]))


def fill_default_sd(network: Network, start: np.ndarray, instrument: Instrument, feedback: Feedback) -> Network:
    observations = network.observations
    lacking = np.isnan(observations.sd) & ~observations.hold
    if not lacking.any():
        return network
    fore, back = np.maximum(sight_lengths(observations, start), 1e-3).T
    levelled = observations.attribute("levelled")
    fore = np.where(levelled & np.isfinite(observations.route), observations.route, fore)
    unmeasured = lacking & observations.use & np.isnan(fore) & (observations.ends[:, 1] >= 0)
    if unmeasured.any():
        feedback.warn(
            f"The instrument model needs the length of {counted(int(unmeasured.sum()), 'observation')} whose points "
            f"have no position, such as {network.describe(int(unmeasured.argmax()))}: each is taken as 1 km long. "
            "Give the lengths of levelling runs in a column 'length_km'."
        )
    fore = np.where(np.isnan(fore), 1000.0, fore)
    sd = observations.sd.copy()
    for kind, rows in observations.by_kind(lacking):
        sd[rows.index] = kind.default_sd(instrument, rows, fore[rows.index], back[rows.index])
    zero = lacking & observations.use & ~(sd > 0)
    if zero.any():
        raise NetworkError(
            f"The instrument model gives observation {network.describe(int(zero.argmax()))} a standard deviation "
            "of 0. Set the model's options above 0, or fill the column 'sd'."
        )
    return network.with_observations(sd=sd)
