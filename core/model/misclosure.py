"""How far observations are from what given coordinates make of them."""

from __future__ import annotations

import numpy as np

from ..units import wrap
from .network import Network, Observations
from .space import View


def computed_values(observations: Observations, view: View) -> np.ndarray:
    """What each row should read, before its orientation is taken off; NaN where a coordinate is missing."""
    computed = np.full(len(observations), np.nan)
    for kind, rows in observations.by_kind():
        computed[rows.index] = kind.evaluate(rows, view)[0]
    return computed


def recorded_shares(observations: Observations, scales: np.ndarray) -> np.ndarray:
    """What each row's plan makes of its true value. ``scales`` are the logarithms of the plans' scales."""
    shares, rows = np.ones(len(observations)), observations.scaled_rows
    shares[rows] = np.exp(-observations.attribute("power")[rows] * scales[observations.plan[rows]].clip(-30, 30))
    return shares


def misclosures(
    observations: Observations, computed: np.ndarray, orientations: np.ndarray, scales: np.ndarray | None = None
) -> np.ndarray:
    """Observed minus computed."""
    if scales is not None and scales.any():
        computed = computed * recorded_shares(observations, scales)
    difference = observations.value - computed + np.append(orientations, 0.0)[observations.orientation]
    return np.where(observations.angular, wrap(difference), difference)


def median_orientations(observations: Observations, computed: np.ndarray) -> np.ndarray:
    """The orientation of each set that most of its rows in use agree on; NaN for a set that has none."""
    count = observations.orientation_count
    rows = np.flatnonzero((observations.orientation >= 0) & observations.use & np.isfinite(computed))
    sets, votes = observations.orientation[rows], computed[rows] - observations.value[rows]
    mean = np.arctan2(np.bincount(sets, np.sin(votes), count), np.bincount(sets, np.cos(votes), count))
    deviation = wrap(votes - mean[sets])
    return mean + _medians(sets, deviation, count)


def median_scales(network: Network, computed: np.ndarray) -> np.ndarray:
    """The logarithm of the scale of each plan that most of its rows agree on; 0 where that is no unknown."""
    observations = network.observations
    rows = np.flatnonzero(network.stretched & observations.use)
    rows = rows[computed[rows] * observations.value[rows] > 0]
    votes = np.log(computed[rows] / observations.value[rows]) / observations.attribute("power")[rows]
    return np.nan_to_num(_medians(observations.plan[rows], votes.clip(-3.9, 3.9), len(network.plans)))


def _medians(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Of values between -4 and 4; NaN for a group that has none."""
    sizes = np.bincount(groups, minlength=count)
    middle = np.where(sizes > 0, np.cumsum(sizes) - (sizes + 1) // 2, len(values))
    return np.append(values[np.argsort(8.0 * groups + values)], np.nan)[middle]


def sight_lengths(observations: Observations, coordinates: np.ndarray) -> np.ndarray:
    """Of each row's two legs, as a rule from its station to its target and to its backsight; NaN where it has none, or
    no position.
    """
    padded, ends = np.vstack([coordinates, np.full(3, np.nan)]), observations.ends
    lengths, spatial = np.full((len(ends), 2), np.nan), observations.attribute("spatial")
    for end in (1, 2):
        rows = np.flatnonzero(ends[:, end] >= 0)
        east, north, up = (axis[ends[rows, end]] - axis[ends[rows, 0]] for axis in padded.T.copy())
        lengths[rows, end - 1] = np.sqrt(east**2 + north**2 + np.where(spatial[rows] & np.isfinite(up), up**2, 0))
    for kind, group in observations.by_kind(observations.attribute("condition")):
        starts, stops = (coordinates[group.ends[:, list(side)], :2] for side in zip(*kind.legs))
        lengths[group.index] = np.linalg.norm(stops - starts, axis=2)
    return lengths


def levers(observations: Observations, coordinates: np.ndarray) -> np.ndarray:
    """Roughly, how many metres a point moves for a change of 1 in each row."""
    power = observations.attribute("power")
    lever = np.where(power == 0, sight_lengths(observations, coordinates)[:, 0], 1)
    lever[power == 2] = np.abs(observations.value[power == 2]).clip(1e-6) ** -0.5
    return lever
