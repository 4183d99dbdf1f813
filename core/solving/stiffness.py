"""Rows so much more precise than others that adding them to the normal equations would round those away.

Such a row enters with a moderate weight, and a Lagrange multiplier with a variance of its own carries the rest. That
is exact, and a held row is the limit of it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.misclosure import levers
from ..model.network import Network

_SPREAD = 1e8  # of the weights, from which on they are split
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Stiffness:
    rows: np.ndarray  # a mask
    moderate: float  # the weight of a square metre that they enter with


def find_stiff_rows(network: Network, start: np.ndarray) -> Stiffness:
    """The moderate weight is the geometric mean of the extremes, so that neither side loses many digits."""
    observations, nothing = network.observations, Stiffness(np.zeros(len(network.observations), bool), 0.0)
    metres = observations.sd * levers(observations, start)
    weighted = observations.use & (metres > 0)
    if not weighted.any() or metres[weighted].max() < np.sqrt(_SPREAD) * metres[weighted].min():
        return nothing
    moderate = 1 / (metres[weighted].max() * metres[weighted].min())
    rows = weighted & (metres**2 * moderate < 0.25)
    rows[network.correlations.first] = rows[network.correlations.second] = False
    return Stiffness(rows, moderate) if rows.sum() <= _MOST_ROWS else nothing
