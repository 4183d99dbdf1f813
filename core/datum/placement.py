"""Lays a figure as closely as possible on reference coordinates, by shifts and whichever linear maps are allowed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

_MOST_STEPS = 200
_SETTLED = 1e-12  # of the size of the figure
_SINGULAR = 1e-12  # the least eigenvalue of the normal matrix, once its diagonal is 1


def _generator(*entries: tuple[int, int, float]) -> np.ndarray:
    matrix = np.zeros((3, 3))
    for row, column, value in entries:
        matrix[row, column] = value
    return matrix


# What a small motion adds to east, north and height: a clockwise turn about the vertical, two tilts, and scale.
SIMILARITY = np.array([*(_generator((i, j, 1), (j, i, -1)) for i, j in ((0, 1), (1, 2), (0, 2))), np.eye(3)])
TURN, TILTS, GROWTH = 0, [1, 2], 3


def symmetric(row: int, column: int) -> np.ndarray:
    return _generator((row, column, 1), (column, row, 1))


class UnplacedError(Exception):
    """The weighted points do not settle all the parameters."""


@dataclass(frozen=True)
class Placement:
    """x = shift + (I + strain)⁻¹ turn (w - centre). Its parameters are the shifts, the ``motions``, the ``strains``."""

    axes: np.ndarray  # those that are shifted
    motions: np.ndarray  # by parameter, a 3 by 3 generator
    strains: np.ndarray  # likewise
    centre: np.ndarray
    shift: np.ndarray
    turn: np.ndarray
    amounts: np.ndarray  # of the strains

    @property
    def strain(self) -> np.ndarray:
        return np.tensordot(self.amounts, self.strains, 1)

    @property
    def linear(self) -> np.ndarray:
        return np.linalg.solve(np.eye(3) + self.strain, self.turn)

    def placed(self, points: np.ndarray) -> np.ndarray:
        """A coordinate that is missing counts as that of the centre."""
        return self.shift + np.nan_to_num(points - self.centre) @ self.linear.T

    def jacobian(self, points: np.ndarray) -> np.ndarray:
        """Of ``placed``, by point, axis and parameter."""
        unstrain = np.linalg.inv(np.eye(3) + self.strain)
        maps = np.concatenate([unstrain @ self.motions @ self.turn, -unstrain @ self.strains @ self.linear])
        shifts = np.broadcast_to(np.eye(3)[:, self.axes], (len(points), 3, len(self.axes)))
        return np.concatenate([shifts, np.tensordot(np.nan_to_num(points - self.centre), maps.T, 1)], axis=2)

    def stepped(self, step: np.ndarray) -> Placement:
        shifts, motions, amounts = np.split(step, [len(self.axes), len(self.axes) + len(self.motions)])
        turn = linalg.expm(np.tensordot(motions, self.motions, 1)) @ self.turn
        return replace(
            self, shift=self.shift + np.eye(3)[:, self.axes] @ shifts, turn=turn, amounts=self.amounts + amounts
        )


def place(
    points: np.ndarray, reference: np.ndarray, weight: np.ndarray, motions: np.ndarray, strains: np.ndarray
) -> Placement:
    """The exact minimum of the weighted squares of x - reference. The first three arguments are by point and axis."""
    carrying = weight.any(axis=1)
    points, reference, weight = points[carrying], reference[carrying], weight[carrying]
    centre, origin = _centroid(points, weight), _centroid(reference, weight)
    aim = np.where(weight > 0, reference - origin, 0)
    axes = np.flatnonzero(weight.any(axis=0))
    placement = Placement(axes, motions, strains, centre, np.zeros(3), np.eye(3), np.zeros(len(strains)))
    if any(np.allclose(motion, SIMILARITY[TURN]) for motion in motions):  # steps alone would not find a half turn
        here, there = (
            weight[:, :2].min(axis=1) ** 0.5 * (xy[:, :2] @ [1j, 1]) for xy in (placement.placed(points), aim)
        )
        placement = replace(placement, turn=linalg.expm(np.angle(np.vdot(here, there)) * SIMILARITY[TURN]))
    for _ in range(_MOST_STEPS):
        jacobian = placement.jacobian(points).reshape(weight.size, -1)
        step = dual_of(jacobian, weight.ravel()).T @ (aim - placement.placed(points)).ravel()
        placement = placement.stepped(step)
        if np.abs(jacobian @ step).max() <= _SETTLED * (1 + np.abs(aim).max()):
            return replace(placement, shift=placement.shift + origin)
    raise UnplacedError


def dual_of(basis: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """B = R G (GᵀRG)⁻¹, whose transpose gives the parameters that fit a vector best."""
    weighted = basis * weight[:, None]
    normal = basis.T @ weighted
    size = np.sqrt(np.maximum(normal.diagonal(), 1e-300))
    normal = normal / np.outer(size, size)
    if not np.isfinite(normal).all() or np.linalg.eigvalsh(normal)[0] < _SINGULAR:
        raise UnplacedError
    return weighted @ (np.linalg.inv(normal) / np.outer(size, size))


def _centroid(points: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return (weight * np.where(weight > 0, points, 0)).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-300)
