"""Edges between places, which are complex numbers x + iy.

An edge's ``turn`` is its central angle, positive counter-clockwise and 0 for a straight one.
"""

from __future__ import annotations

import numpy as np

_STRAIGHT_BELOW = 1e-7  # radians


def as_complex(xy: np.ndarray) -> np.ndarray:
    return xy[..., 0] + 1j * xy[..., 1]


def as_pairs(places: np.ndarray) -> np.ndarray:
    return np.stack([places.real, places.imag], axis=-1)


def counted_out(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index as often as its count, and beside it 0, 1, 2, ..."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def turn_through(start: np.ndarray, middle: np.ndarray, end: np.ndarray) -> np.ndarray:
    turn = 2 * np.angle((end - middle) * np.conj(middle - start))
    return np.where((np.abs(turn) < _STRAIGHT_BELOW) | (start == end), 0.0, turn)


def along(start: np.ndarray, end: np.ndarray, turn: np.ndarray, fraction: np.ndarray | float) -> np.ndarray:
    chord = fraction * np.sinc(turn * fraction / (2 * np.pi)) / np.sinc(turn / (2 * np.pi))
    return start + (end - start) * chord * np.exp(0.5j * turn * (fraction - 1))


def length(start: np.ndarray, end: np.ndarray, turn: np.ndarray) -> np.ndarray:
    return np.abs(end - start) / np.sinc(turn / (2 * np.pi))


def fraction_at(start: np.ndarray, end: np.ndarray, turn: np.ndarray, place: np.ndarray) -> np.ndarray:
    """How far along the edge the foot of a place lies; outside 0 to 1 where it is beyond an end."""
    relative = (place - start) / (end - start)
    angle = np.where(turn == 0, 1.0, turn)
    swept = np.angle(1 + relative * np.expm1(1j * angle))
    return np.where(turn == 0, relative.real, np.mod(swept * np.sign(angle), 2 * np.pi) / np.abs(angle))


def bulge_area(start: np.ndarray, end: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """What an arc adds to the signed area of a ring of chords."""
    angle = np.where(turn == 0, 1.0, turn)
    return np.where(turn == 0, 0.0, np.abs(end - start) ** 2 * (angle - np.sin(angle)) / (8 * np.sin(angle / 2) ** 2))
