"""Smooth interpolation on triangles, of which some sides stay straight.

Each triangle gets a cubic from the values and gradients at its corners. Its inner coefficient is a blend of three, each
of which makes the slope across one side linear, and so the same from both triangles. Straight sides part the triangles
around a point into sectors, each with a gradient of its own.
"""

from __future__ import annotations

import numpy as np

from .topology import parts_of

# What a straight side weighs in its sector's gradient. To follow two nearly in line, it would be steep.
_WEIGHT_IN_LINE, _WEIGHT_WHEN_SQUARE = 10, 1000
_FOOT_RANGE = (-1, 2)  # a sliver keeps a kink, for it could only be smooth by swinging far out
_OTHERS = np.array([[1, 2], [2, 0], [0, 1]])


def arms_of(triangles: np.ndarray) -> np.ndarray:
    """The start and the end of the two sides that leave each corner of each triangle."""
    return np.stack(np.broadcast_arrays(triangles[:, :, None], triangles[:, _OTHERS]), axis=-1)


class Patches:
    """``straight`` marks the arms along which the values change linearly."""

    def __init__(self, places: np.ndarray, values: np.ndarray, triangles: np.ndarray, straight: np.ndarray) -> None:
        self._places, self._values, self._triangles = places, values, triangles
        start, end = np.moveaxis(arms_of(triangles), -1, 0)
        sector = _sectors(start.astype(np.int64) * len(places) + end, straight)
        arm, rise = places[end] - places[start], values[end] - values[start]
        squareness = 1 - (np.abs(_total(sector, straight * (arm / np.abs(arm)) ** 2)) / 2) ** 2
        weight = np.where(straight, _WEIGHT_IN_LINE + _WEIGHT_WHEN_SQUARE * squareness**2, 1)
        self._excess = np.where(straight, 0, _fitted(sector, arm, rise, weight) - rise)  # of tangent over chord

    def at(self, places: np.ndarray, triangle: np.ndarray) -> np.ndarray:
        corners, excess = self._triangles[triangle], self._excess[triangle]
        to_first, to_second = (self._places[corners[:, other]] - places[:, None] for other in _OTHERS.T)
        share = np.abs((np.conj(to_first) * to_second).imag)
        share /= share.sum(axis=1, keepdims=True)
        along_sides = (share[:, :, None] ** 2 * share[:, _OTHERS] * excess).sum(axis=(1, 2))
        nearness = share[:, _OTHERS].prod(axis=2) ** 2 + 1e-300  # to the side opposite each corner
        inner = (nearness * _inner(self._places[corners], excess)).sum(axis=1) / nearness.sum(axis=1)
        return np.asarray((share * self._values[corners]).sum(axis=1) + along_sides + share.prod(axis=1) * inner)


def _sectors(keys: np.ndarray, straight: np.ndarray) -> np.ndarray:
    """For each arm. Two corners are in one sector if they share an arm that may bend."""
    bending = np.flatnonzero(~straight)
    bending = bending[np.argsort(keys.ravel()[bending])]
    shared = np.diff(keys.ravel()[bending]) == 0
    by_corner = parts_of(keys.size // 2, bending[:-1][shared] // 2, bending[1:][shared] // 2)
    return np.repeat(by_corner, 2).reshape(keys.shape)


def _total(sector: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """For each arm, over its sector."""
    real, imaginary = (np.bincount(sector.ravel(), part.ravel()) for part in (terms.real, terms.imag))
    return np.asarray((real + 1j * imaginary)[sector])


def _fitted(sector: np.ndarray, arm: np.ndarray, rise: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The rise along each arm by its sector's gradient. Long arms decide it, so two close points cause no swing."""
    spread, skew, plain, mirrored = (
        _total(sector, weight * terms)
        for terms in (np.abs(arm) ** 2 * (1 + 1e-12), arm**2, np.conj(arm) * rise, arm * rise)
    )
    scaled = (spread * plain - np.conj(skew) * mirrored) * arm + (spread * mirrored - skew * plain) * np.conj(arm)
    return np.asarray(scaled / (spread**2 - np.abs(skew) ** 2))


def _inner(corners: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """For the side opposite each corner, the inner coefficient that makes the slope across it linear."""
    first, second = _OTHERS.T
    foot = np.clip(((corners - corners[:, first]) / (corners[:, second] - corners[:, first])).real, *_FOOT_RANGE)
    towards_corner = excess[:, first, 1] + excess[:, second, 0]
    return np.asarray(towards_corner + (2 - 3 * foot) * excess[:, first, 0] + (3 * foot - 1) * excess[:, second, 1])
