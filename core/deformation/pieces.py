"""What the two epochs share, in pieces that each of them holds together, and the motions that change no shape."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .epoch import Epoch

_MIRROR = np.diag([-1.0, 1.0, 1.0])
_MIRRORED_FROM = 0.1  # metres: a smaller misfit is not explained by a mirror image


@dataclass(frozen=True)
class Motion:
    """Lays the later coordinates on the earlier ones."""

    matrix: np.ndarray
    shift: np.ndarray

    @property
    def turn(self) -> float:
        """By how much the later epoch is turned about the vertical, from the y axis towards the x axis."""
        return math.atan2(self.matrix[1, 0] - self.matrix[0, 1], self.matrix[0, 0] + self.matrix[1, 1])


@dataclass(frozen=True)
class Piece:
    """Arrays are by common point. Coordinates are about the middle of the piece, and 0 where an epoch has none."""

    bodies: tuple[int, int]  # in each epoch
    points: tuple[np.ndarray, np.ndarray]  # their numbers in each epoch
    compared: np.ndarray  # by axis: which coordinates belong to this piece
    before: np.ndarray
    after: np.ndarray
    offset: np.ndarray  # of the later middle from the earlier one
    frame: np.ndarray  # turns small vectors of the later adjustment into the axes of ``after``
    tilts: bool  # an epoch leaves the vertical open
    scales: bool
    later_scale: bool  # only the later epoch has observed one
    mirrored: bool = False

    def __len__(self) -> int:
        return len(self.compared)

    @cached_property
    def placed(self) -> np.ndarray:
        return self.compared[:, 0] & self.compared[:, 1]

    @cached_property
    def pairs(self) -> np.ndarray:
        """Which entries of each point's covariance matrix belong to this piece."""
        return self.compared[:, :, None] & self.compared[:, None, :]

    @cached_property
    def size(self) -> float:
        return max(float(np.sqrt((self.before**2).sum(axis=1).mean())), 1e-6)

    @cached_property
    def basis(self) -> np.ndarray:
        """Orthonormal columns for the small motions that count as none, by point, axis and column."""
        east, north, up = self.before.T / self.size
        zero, one = np.zeros(len(self)), np.ones(len(self))
        motions = [(one, zero, zero), (zero, one, zero), (zero, zero, one), (north, -east, zero)]
        motions += [(zero, up, -north), (up, zero, -east)] * self.tilts + [(east, north, up)] * self.scales
        columns = np.transpose(motions, (2, 1, 0)) * self.compared[:, :, None]
        vectors, strengths, _ = np.linalg.svd(columns.reshape(-1, len(motions)), full_matrices=False)
        return vectors[:, strengths > 1e-6 * strengths[0]].reshape(len(self), 3, -1)

    def rank(self, chosen: np.ndarray) -> int:
        """How many of the motions are stopped by holding some coordinates, given by point and axis."""
        held = self.basis[chosen & self.compared]
        return int((np.linalg.eigvalsh(held.T @ held) > 1e-12).sum())

    def is_held_by(self, points: np.ndarray) -> bool:
        return self.rank(points[:, None]) == self.basis.shape[2]

    def take(self, rows: np.ndarray) -> Piece:
        points = (self.points[0][rows], self.points[1][rows])
        return replace(
            self, points=points, compared=self.compared[rows], before=self.before[rows], after=self.after[rows]
        )

    def align(self, rows: np.ndarray) -> Motion:
        """The finite motion that fits some of the points best (Procrustes)."""
        compared, before, after = self.compared[rows], self.before[rows], self.after[rows]
        axes = 3 if self.tilts and self.compared.all(axis=1).any() else 2
        whole, matrix = compared[:, :axes].all(axis=1), np.eye(3)
        if whole.sum() > 1:
            fixed, moving = (places[whole, :axes] - places[whole, :axes].mean(axis=0) for places in (before, after))
            left, _, right = np.linalg.svd(fixed.T @ moving)
            left[:, -1] *= np.sign(np.linalg.det(left @ right))
            matrix[:axes, :axes] = left @ right
            if self.scales and moving.any():
                matrix *= math.sqrt((fixed**2).sum() / (moving**2).sum())
        gaps = (before - after @ matrix.T) * compared
        shift = gaps.sum(axis=0) / np.maximum(compared.sum(axis=0), 1)
        for axis in np.flatnonzero(~compared.any(axis=0) & self.compared.any(axis=0)):  # these points lack it
            shift[axis] = np.median((self.before - self.after @ matrix.T)[self.compared[:, axis], axis])
        return Motion(matrix, shift)

    def differences(self, motion: Motion) -> np.ndarray:
        return (self.after @ motion.matrix.T + motion.shift - self.before) * self.compared


def common_pieces(before: Epoch, after: Epoch, free_scale: bool) -> Iterator[Piece]:
    """The largest first."""
    row_of = {name: row for row, name in enumerate(after.ids)}
    partner = np.array([row_of.get(name, -1) for name in before.ids], int)
    first = np.flatnonzero(partner >= 0)
    second = partner[first]
    point, axis = np.nonzero(np.isfinite(before.coordinates[first] + after.coordinates[second]))
    count = len(after.bodies.tilts)
    keys = before.bodies.of_coordinate[first[point], axis].astype(np.int64) * count
    keys += after.bodies.of_coordinate[second[point], axis]
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else []
    for members in sorted(groups, key=len, reverse=True):
        rows, place = np.unique(point[members], return_inverse=True)
        compared = np.zeros((len(rows), 3), bool)
        compared[place, axis[members]] = True
        one, other = divmod(int(keys[members[0]]), count)
        (early, early_middle), (late, late_middle) = map(
            _centred, (before.coordinates[first[rows]], after.coordinates[second[rows]])
        )
        tilts = bool(before.bodies.tilts[one] or after.bodies.tilts[other])
        scales = bool(before.bodies.scales[one] or after.bodies.scales[other] or (free_scale and compared[:, 0].any()))
        piece = Piece(
            bodies=(one, other),
            points=(first[rows], second[rows]),
            compared=compared,
            before=np.nan_to_num(np.where(np.isnan(early), late, early)),
            after=np.nan_to_num(late),
            offset=late_middle - early_middle,
            frame=after.frame,
            tilts=tilts,
            scales=scales,
            later_scale=bool(before.bodies.scales[one] and not after.bodies.scales[other]),
        )
        yield _facing(piece)


def _centred(coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    middle = np.nansum(coordinates, axis=0) / np.maximum(np.isfinite(coordinates).sum(axis=0), 1)
    return coordinates - middle, middle


def _facing(piece: Piece) -> Piece:
    """Distances alone fit a network and its mirror image equally well, so two epochs can come out either way."""
    if piece.placed.sum() < 3:
        return piece
    other = replace(piece, after=piece.after @ _MIRROR, frame=_MIRROR @ piece.frame, mirrored=True)
    direct, mirrored = (
        np.linalg.norm(one.differences(one.align(one.placed)), axis=1)[piece.placed].mean() for one in (piece, other)
    )
    return other if direct > max(_MIRRORED_FROM, 20 * mirrored) else piece
