"""The line, the circle and the similarity: their conditions and their start values, about a local origin."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

Conditions = tuple[np.ndarray, np.ndarray, np.ndarray]
_SCANNED_POINTS, _SCANNED_DIRECTIONS = 2000, 360


@dataclass(frozen=True)
class Figure:
    through: np.ndarray | None = None

    def conditions(self, parameters: np.ndarray, observations: np.ndarray) -> Conditions:
        raise NotImplementedError

    def constraints(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.through is None:
            return np.zeros(0), np.zeros((0, len(parameters)))
        values, gradients, _ = self.conditions(parameters, self.through[None])
        return values[0], gradients[0]

    def starts(self, observations: np.ndarray, covariances: np.ndarray) -> list[np.ndarray]:
        """One near each solution that may be the best."""
        raise NotImplementedError


@dataclass(frozen=True)
class Line(Figure):
    """The parameters are its direction, from the y axis towards x, and how far to the right of the origin it runs."""

    def conditions(self, parameters: np.ndarray, observations: np.ndarray) -> Conditions:
        along, right = line_axes(parameters[0])
        by_parameter = np.column_stack([-observations @ along, np.full(len(observations), -1.0)])
        by_observation = np.broadcast_to(right, (len(observations), 1, 2))
        return (observations @ right - parameters[1])[:, None], by_parameter[:, None], by_observation

    def starts(self, observations: np.ndarray, covariances: np.ndarray) -> list[np.ndarray]:
        """The main axis; and the best of a fan of directions, because unequal ellipses can give several minima."""
        middle = observations.mean(axis=0) if self.through is None else self.through
        main = np.linalg.svd(observations - middle, full_matrices=False)[2][0]
        directions = np.arctan2(*main) + np.linspace(0, np.pi, _SCANNED_DIRECTIONS, endpoint=False)
        right, sample = line_axes(directions)[1], slice(None, None, 1 + len(observations) // _SCANNED_POINTS)
        offsets, weights = (
            observations[sample] @ right,
            1 / np.einsum("ak,nab,bk->nk", right, covariances[sample], right),
        )
        places = (weights * offsets).sum(axis=0) / weights.sum(axis=0) if self.through is None else middle @ right
        best = (weights * (offsets - places) ** 2).sum(axis=0).argmin()
        return [np.array([directions[i], places[i]]) for i in {0, int(best)}]


def line_axes(direction: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors along a line and to its right."""
    sine, cosine = np.sin(direction), np.cos(direction)
    return np.array([sine, cosine]), np.array([cosine, -sine])


@dataclass(frozen=True)
class Circle(Figure):
    """The parameters are its centre and its radius."""

    radius: float | None = None

    def conditions(self, parameters: np.ndarray, observations: np.ndarray) -> Conditions:
        rays = observations - parameters[:2]
        lengths = np.hypot(*rays.T)[:, None]
        outwards = np.where(lengths > 0, rays / np.maximum(lengths, 1e-300), [1.0, 0.0])
        by_parameter = np.column_stack([-outwards, np.full(len(rays), -1.0)])
        return lengths - parameters[2], by_parameter[:, None], outwards[:, None]

    def constraints(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, gradients = super().constraints(parameters)
        if self.radius is None:
            return values, gradients
        return np.append(values, parameters[2] - self.radius), np.vstack([gradients, [0, 0, 1]])

    def starts(self, observations: np.ndarray, covariances: np.ndarray) -> list[np.ndarray]:
        """An arc of a known radius may bend to either side."""
        points = observations if self.through is None else np.vstack([observations, self.through])
        middle = points.mean(axis=0)
        found = [np.r_[middle + centre, radius] for centre, radius in _algebraic_circle(points - middle)]
        if self.radius is None:
            return found
        across = np.linalg.svd(points - middle, full_matrices=False)[2][1]
        depth = np.sqrt(max(self.radius**2 - ((points - middle) ** 2).sum(axis=1).mean(), (self.radius / 100) ** 2))
        centres = [middle + side * depth * across for side in (1, -1)]
        centres += [circle[:2] for circle in found if circle[2] < 2 * self.radius]
        return [np.r_[centre, self.radius] for centre in centres]


def _algebraic_circle(points: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """Taubin's, which is nearly unbiased on short arcs, of points about their mean. None for a straight line."""
    squares = (points**2).sum(axis=1)
    size = np.sqrt(squares.mean())
    lifted = np.column_stack([(squares - size**2) / (2 * size), points])
    bend, *slope = np.linalg.svd(lifted, full_matrices=len(points) < 3)[2][-1]
    return [(-size * np.array(slope) / bend, size / abs(bend))] if abs(bend) > 1e-8 else []


@dataclass(frozen=True)
class Similarity(Figure):
    """An observation is a point in the source system and in the target one. The parameters are the shift, the
    rotation from the y axis towards x, and the scale."""

    def conditions(self, parameters: np.ndarray, observations: np.ndarray) -> Conditions:
        places, by_parameter, matrix = transformed(parameters, observations[:, :2])
        by_observation = np.broadcast_to(np.hstack([matrix, -np.eye(2)]), (len(places), 2, 4))
        return places - observations[:, 2:], by_parameter, by_observation

    def starts(self, observations: np.ndarray, covariances: np.ndarray) -> list[np.ndarray]:
        source, target = (observations[:, axis] + 1j * observations[:, axis + 1] for axis in (0, 2))
        centred = source - source.mean()
        factor = np.vdot(centred, target) / np.vdot(centred, centred)
        shift = target.mean() - factor * source.mean()
        return [np.array([shift.real, shift.imag, -np.angle(factor), abs(factor)])]


def transformed(parameters: np.ndarray, points: np.ndarray) -> Conditions:
    """Points in the target system, with their derivatives by the parameters, and the one matrix of those by a point."""
    rotation, scale = parameters[2:]
    turn = np.array(line_axes(-rotation)[::-1])
    turned = points @ turn.T
    by_parameter = np.zeros((len(points), 2, 4))
    by_parameter[:, :, :2], by_parameter[:, :, 3] = np.eye(2), turned
    by_parameter[:, :, 2] = scale * turned[:, ::-1] * [1, -1]
    return parameters[:2] + scale * turned, by_parameter, scale * turn
