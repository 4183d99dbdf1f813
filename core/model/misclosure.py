"""How far observations are from what given coordinates make of them."""

from __future__ import annotations

import numpy as np

from ..units import wrap
from .network import Observations
from .space import View


def computed_values(observations: Observations, view: View) -> np.ndarray:
    """What each row should read, before its orientation is taken off; NaN where a coordinate is missing."""
    computed = np.full(len(observations), np.nan)
    for kind, rows in observations.by_kind():
        computed[rows.index] = kind.evaluate(rows, view)[0]
    return computed


def misclosures(observations: Observations, computed: np.ndarray, orientations: np.ndarray) -> np.ndarray:
    """Observed minus computed."""
    difference = observations.value - computed + np.append(orientations, 0.0)[observations.orientation]
    return np.where(observations.angular, wrap(difference), difference)


def median_orientations(observations: Observations, computed: np.ndarray) -> np.ndarray:
    """The orientation of each set that most of its rows in use agree on; NaN for a set that has none."""
    count = observations.orientation_count
    rows = np.flatnonzero((observations.orientation >= 0) & observations.use & np.isfinite(computed))
    sets, votes = observations.orientation[rows], computed[rows] - observations.value[rows]
    mean = np.arctan2(np.bincount(sets, np.sin(votes), count), np.bincount(sets, np.cos(votes), count))
    deviation = wrap(votes - mean[sets])
    sizes = np.bincount(sets, minlength=count)
    middle = np.where(sizes > 0, np.cumsum(sizes) - (sizes + 1) // 2, len(rows))
    return mean + np.append(deviation[np.argsort(8.0 * sets + deviation)], np.nan)[middle]


def sight_lengths(observations: Observations, coordinates: np.ndarray) -> np.ndarray:
    """From each row's station to its target and to its backsight; NaN where it has none, or no position."""
    padded, ends = np.vstack([coordinates, np.full(3, np.nan)]), observations.ends
    lengths, spatial = np.full((len(ends), 2), np.nan), observations.attribute("spatial")
    for end in (1, 2):
        rows = np.flatnonzero(ends[:, end] >= 0)
        east, north, up = (axis[ends[rows, end]] - axis[ends[rows, 0]] for axis in padded.T.copy())
        lengths[rows, end - 1] = np.sqrt(east**2 + north**2 + np.where(spatial[rows] & np.isfinite(up), up**2, 0))
    return lengths
