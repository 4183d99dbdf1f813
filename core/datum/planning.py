"""Gives planned observations the values that they would have without any error, so that they can be adjusted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import NetworkError
from ..feedback import Feedback, counted, named
from ..model.misclosure import computed_values, sight_lengths
from ..model.network import HEIGHT, Network
from ..model.space import View
from ..reading.survey import Survey
from ..start.trust import placeholders
from ..start.values import start_values
from ..units import positive


def as_planned(survey: Survey, feedback: Feedback) -> tuple[Survey, np.ndarray]:
    """The survey with those values, and the points whose heights had to be made up."""
    network = survey.network
    observations = network.observations
    coordinates, marks = _places(_with_given(network, network.points.given), feedback)
    made_up = network.needed[:, HEIGHT] & np.isnan(coordinates[:, HEIGHT])
    known = coordinates[np.isfinite(coordinates[:, HEIGHT]), HEIGHT]
    coordinates[made_up, HEIGHT] = level = np.median(known) if len(known) else network.space.mean_height
    sloping = observations.ends[observations.use & observations.attribute("raised")]
    if len(flat := np.intersect1d(np.flatnonzero(made_up), sloping)):
        feedback.warn(
            f"The slope of the sights matters, and there is no height for {named('point', network.points.ids[flat])}: "
            f"{level / survey.units.height.factor:g} {survey.units.height.name} is assumed. Give rough heights."
        )
    _refuse_blind_sights(network, coordinates)
    values = computed_values(observations, View(network.space, coordinates))
    values = np.where(observations.turning, positive(values), values)
    coordinates[marks, :2] = np.nan
    return replace(survey, network=_with_given(network.with_observations(value=values), coordinates)), made_up


def _with_given(network: Network, given: np.ndarray) -> Network:
    """A plan may name a height as control without giving it. That counts only once the height is there."""
    points, known = network.points, np.isfinite(given)
    sd = np.where(known, points.sd, np.nan)
    return network.with_points(given=given, fixed=points.fixed & known, sd=sd, datum_weight=points.datum_weight * known)


def _places(network: Network, feedback: Feedback) -> tuple[np.ndarray, np.ndarray]:
    """The given coordinates, completed from the observations that have been made already; and the azimuth marks."""
    observations, coordinates = network.observations, network.points.given.copy()
    coordinates[placeholders(network), :2] = np.nan
    marks = np.zeros(len(coordinates), bool)
    measured = network.with_observations(use=observations.use & np.isfinite(observations.value))
    wanted = measured.needed & np.isnan(coordinates)
    if wanted.any():
        start = start_values(measured, feedback)
        wanted[start.guessed, :2] = False
        coordinates, marks = np.where(wanted, start.coordinates, coordinates), start.marks
        feedback.note(f"The observed values serve only to place {counted(int(wanted.any(axis=1).sum()), 'point')}.")
    elif (measured.observations.use & (observations.value != 0)).any():
        feedback.note("The observed values are not used: a design rests on the coordinates.")
    lacking = (network.needed & np.isnan(coordinates))[:, :2].any(axis=1)
    if lacking.any():
        raise NetworkError(
            f"A design needs to know where the points will be, and there are no coordinates for "
            f"{named('point', network.points.ids[lacking])}. Draw them on the map, or give a rough east and north."
        )
    return coordinates, marks


def _refuse_blind_sights(network: Network, coordinates: np.ndarray) -> None:
    observations = network.observations
    raised = observations.attribute("raised") & (observations.hi != observations.ht)
    short = (sight_lengths(observations, coordinates) < 1e-6).any(axis=1) & ~raised
    blind = np.flatnonzero(observations.use & observations.attribute("sighted") & short)
    if len(blind):
        rows = named("observation", map(network.describe, blind.tolist()))
        raise NetworkError(f"The points of {rows} are planned at the same place. Move one of them.")
