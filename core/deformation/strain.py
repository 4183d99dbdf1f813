"""The homogeneous horizontal strain that fits the differences of a piece best."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .pieces import Piece

# From two shears and a dilation to the strains east-east, north-north and east-north.
_COMPONENTS = np.array([[1.0, 0, 1], [-1, 0, 1], [0, 1, 0]])
_THINNEST = 1e-3  # the width of a network over its length, below which it is a line


@dataclass(frozen=True)
class Strain:
    components: np.ndarray  # ee, nn and en; with no dilation in them where the scale is free
    sd: np.ndarray
    square: float  # the part of the weighted square of the differences that it explains
    dof: int

    @property
    def principal(self) -> tuple[float, float, float]:
        """The largest and the smallest strain, and the direction of the largest, from the y axis towards x."""
        ee, nn, en = self.components.tolist()
        mean, shear = (ee + nn) / 2, math.hypot((nn - ee) / 2, en)
        return mean + shear, mean - shear, math.atan2(2 * en, nn - ee) / 2 % math.pi


def strain_columns(piece: Piece) -> np.ndarray:
    """By point, axis and column, in units of the piece's size. None where the piece has no area."""
    places = piece.before[piece.placed, :2]
    widths = np.linalg.svd(places - places.mean(axis=0), compute_uv=False) if len(places) > 2 else np.zeros(2)
    if widths[1] <= _THINNEST * widths[0]:
        return np.zeros((len(piece), 3, 0))
    east, north, _ = piece.before.T / piece.size
    motions = [(east, -north, 0 * east), (north, east, 0 * east)] + [(east, north, 0 * east)] * (not piece.scales)
    return np.transpose(motions, (2, 1, 0)) * piece.compared[:, :, None]


def fit_strain(piece: Piece, gram: np.ndarray) -> Strain | None:
    """``gram`` holds the weighted products of the differences and the columns of the strain."""
    count = len(gram) - 1
    if not count:
        return None
    cofactors, spread = np.linalg.pinv(gram[1:, 1:], hermitian=True), _COMPONENTS[:, :count] / piece.size
    amounts = cofactors @ gram[1:, 0]
    sd = np.sqrt(np.maximum(np.diag(spread @ cofactors @ spread.T), 0))
    return Strain(spread @ amounts, sd, float(amounts @ gram[1:, 0]), count)
