"""Which given coordinates can be built on: none that are placeholders, or that the observations contradict."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.misclosure import computed_values, median_orientations, median_scales, misclosures, sight_lengths
from ..model.network import HEIGHT, Network
from ..model.space import View

CONTRADICTED = 0.25  # radians, or part of a sight's length
_CONFIRMED = 0.02


@dataclass(frozen=True)
class Trust:
    """By point and axis."""

    usable: np.ndarray  # the given coordinates without placeholders
    doubtful: np.ndarray  # contradicted by half or more of the point's observations
    confirmed: np.ndarray  # control, or borne out closely


def placeholders(network: Network) -> np.ndarray:
    """Points at 0, 0, when several are, or when that is far from all the others."""
    points = network.points
    at_origin = (points.given[:, :2] == 0).all(axis=1) & network.needed[:, :2].any(axis=1)
    others = points.given[~at_origin & np.isfinite(points.given[:, :2]).all(axis=1), :2]
    far = len(others) > 1 and np.hypot(*others.T).min() > 20 * np.hypot(*np.ptp(others, axis=0)) + 10_000
    return at_origin & ~network.control[:, :2].any(axis=1) & (at_origin.sum() > 1 or far)


def judge(network: Network, placeholder: np.ndarray) -> Trust:
    observations, control = network.observations, network.control
    usable = network.points.given.copy()
    usable[placeholder, :2] = np.nan
    misfit = relative_misfits(network, usable)
    checked = observations.use & np.isfinite(misfit)

    def tally(rows: np.ndarray) -> np.ndarray:
        return observations.tally(rows, len(usable))

    doubtful, confirmed = np.zeros((2, *usable.shape), bool)
    for axes, concerns in ((slice(0, 2), "planar"), (slice(2, 3), "vertical")):
        rows = checked & observations.attribute(concerns)
        total, against = tally(rows), tally(rows & (misfit > CONTRADICTED))
        doubtful[:, axes] = ((against > 0) & (2 * against >= total))[:, None]
        confirmed[:, axes] = (2 * tally(rows & (misfit < _CONFIRMED)) > total)[:, None]
    confirmed[:, HEIGHT] = ~doubtful[:, HEIGHT]
    if np.nan_to_num(usable[:, HEIGHT]).any():
        doubtful[:, HEIGHT] |= usable[:, HEIGHT] == 0

    on_control = observations.touching(control[:, :2].all(axis=1))
    ties = checked & on_control & observations.attribute("planar")
    if 2 * (misfit[ties] > CONTRADICTED).sum() > ties.sum():  # the start values are in another system than the control
        doubtful[:, :2] = True
    given = np.isfinite(usable)
    return Trust(usable, doubtful & given & ~control & network.needed, given & ((confirmed & ~doubtful) | control))


def relative_misfits(network: Network, coordinates: np.ndarray) -> np.ndarray:
    """By observation: in radians, or as a part of the sight's length. NaN where there is nothing to compare."""
    observations = network.observations
    if not np.isfinite(coordinates[:, :2]).any():
        return np.full(len(observations), np.nan)
    computed = computed_values(observations, View(network.space, coordinates))
    orientations, scales = median_orientations(observations, computed), median_scales(network, computed)
    misclosure = np.abs(misclosures(observations, computed, orientations, scales))
    lengths = sight_lengths(observations, coordinates)
    sighted = observations.attribute("sighted")
    scale = np.maximum(lengths[:, 0], np.where(sighted, np.abs(observations.value), 1.0))
    misfit = np.where(observations.angular, misclosure, misclosure / np.maximum(scale, 1e-9))
    alone = np.append(np.bincount(observations.orientation[np.isfinite(computed) & (observations.orientation >= 0)],
                                  minlength=observations.orientation_count) == 1, False)  # fmt: skip
    misfit[alone[observations.orientation]] = np.nan  # the only direction of a set agrees with anything
    misfit[observations.attribute("condition")] = np.nan  # which says too little of where any one point is
    return np.where(sighted & (lengths < 1e-9).any(axis=1) & ~observations.attribute("spatial"), np.inf, misfit).clip(
        max=10
    )
