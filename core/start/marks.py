"""Azimuth marks: distant targets that orient a station and get no position."""

from __future__ import annotations

import numpy as np

from ..model.network import Network


def azimuth_marks(network: Network, coordinates: np.ndarray) -> np.ndarray:
    """Points without coordinates that a single station sees, by an azimuth and by angles or directions only."""
    observations, count = network.observations, len(network.points)
    candidates = np.isnan(coordinates[:, :2]).all(axis=1)
    northed = observations.attribute("needs_north") & observations.use
    if not (candidates.any() and northed.any()):
        return np.zeros(count, bool)
    planar = observations.use & observations.attribute("planar")
    pointing = observations.use & observations.turning

    def among(rows: np.ndarray, ends: slice) -> np.ndarray:
        points = observations.ends[rows, ends]
        return np.bincount(points[points >= 0], minlength=count) > 0

    sights = np.concatenate([observations.ends[pointing][:, [0, end]] for end in (1, 2)])
    sights = np.unique(sights[sights[:, 1] >= 0], axis=0)
    targets = slice(1, 3)
    return (
        candidates
        & (np.bincount(sights[:, 1], minlength=count) == 1)
        & among(northed, targets)
        & among(pointing & ~northed, targets)
        & (observations.tally(planar & ~pointing, count) == 0)
        & ~among(planar, slice(0, 1))
    )
