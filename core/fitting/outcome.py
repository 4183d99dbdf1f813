"""What a fit comes to, for each shape: its parameters as users know them, and its outline."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..units import Units, positive, wrap
from .fitted import Fitted
from .models import line_axes, transformed

_CIRCLE_SEGMENTS = 720


@dataclass(frozen=True)
class Parameter:
    """In metres and radians. ``sort`` is length, angle or number."""

    name: str
    label: str
    sort: str
    value: float
    sd: float
    lever: float = 0.0  # metres, over which a user applies it

    def in_units(self, units: Units) -> tuple[float, float]:
        factors = {
            "length": (units.coordinate.factor, units.length_sd.factor),
            "angle": (units.angle.factor, units.angle_sd.factor),
            "number": (1, 1),
        }[self.sort]
        return self.value / factors[0], self.sd / factors[1]


@dataclass(frozen=True)
class Outcome:
    parameters: list[Parameter]
    middle: np.ndarray
    outline: np.ndarray
    arc: float | None = None  # the angle that the points of a circle span
    formula: np.ndarray | None = None  # of a similarity: from 1, east and north as the source has them, to the target


def outcome_of(fitted: Fitted) -> Outcome:
    return {"line": _line, "circle": _circle, "similarity": _similarity}[fitted.problem.shape](fitted)


def _parameters(fitted: Fitted, gradients: np.ndarray, *rows: tuple[str, str, str, float]) -> list[Parameter]:
    sd = np.sqrt(np.diag(fitted.covariances(gradients)))
    return [Parameter(name, label, sort, float(value), float(one)) for (name, label, sort, value), one in zip(rows, sd)]


def _adjusted(fitted: Fitted) -> np.ndarray:
    """The points that carry the figure, in the system of the results and about its origin."""
    return (fitted.problem.observations + fitted.solution.residuals)[fitted.solution.active, -2:]


def _line(fitted: Fitted) -> Outcome:
    """Its point is the one where it is known best, and where its place does not depend on its azimuth."""
    problem, solution = fitted.problem, fitted.solution
    direction, offset = solution.parameters
    along, right = line_axes(direction)
    cofactors = solution.root @ solution.root.T
    best = -cofactors[0, 1] / cofactors[0, 0]
    reached = np.append(_adjusted(fitted) @ along, best)
    foot = problem.origin + offset * right
    east, north = middle = foot + best * along
    azimuth = positive(math.pi / 2 - direction if problem.clouds[0].mirrored else direction, math.pi)
    parameters = _parameters(
        fitted,
        np.vstack([np.outer(right, [best, 1]), [1, 0]]),
        ("east", "East of its best-known point", "length", east),
        ("north", "North of that point", "length", north),
        ("azimuth", "Azimuth", "angle", float(azimuth)),
    )
    return Outcome(parameters, middle, foot + np.outer([reached.min(), reached.max()], along))


def _circle(fitted: Fitted) -> Outcome:
    problem, (*centre, radius) = fitted.problem, fitted.solution.parameters
    east, north = middle = problem.origin + centre
    points = (
        _adjusted(fitted) if problem.model.through is None else np.vstack([_adjusted(fitted), problem.model.through])
    )
    angles = np.sort(np.arctan2(*(points - centre).T))
    gaps = np.diff(angles, append=angles[0] + math.tau)
    first, arc = angles[(gaps.argmax() + 1) % len(angles)], math.tau - gaps.max()
    # The whole of a long curve's circle would leave its points a speck on the map.
    drawn = (
        np.linspace(0, math.tau, _CIRCLE_SEGMENTS + 1) if arc > 1 else np.linspace(-0.05, 1.05, _CIRCLE_SEGMENTS) * arc
    )
    parameters = _parameters(
        fitted,
        np.diag([1, 1, fitted.options["radius"] is None]),
        ("east", "East of the centre", "length", east),
        ("north", "North of the centre", "length", north),
        ("radius", "Radius", "length", radius),
    )
    return Outcome(parameters, middle, middle + radius * line_axes(first + drawn % math.tau)[0].T, float(arc))


def _similarity(fitted: Fitted) -> Outcome:
    """The shift is where the origin of the source system comes to lie. The outline is that of the common points."""
    from shapely.geometry import MultiPoint

    problem, values = fitted.problem, fitted.solution.parameters
    shift, gradients, matrix = transformed(values, -problem.origin[None, :2])
    east, north = shift[0] + problem.origin[2:]
    at_middle = values[:2] + problem.origin[2:] - problem.origin[:2]
    rotation = wrap(-values[2] if problem.clouds[-1].mirrored else values[2])
    parameters = _parameters(
        fitted,
        np.vstack([gradients[0], np.eye(4)[2:], np.eye(4)[:2]]),
        ("shift_east", "Shift east", "length", east),
        ("shift_north", "Shift north", "length", north),
        ("rotation", "Rotation, clockwise", "angle", float(rotation)),
        ("scale", "Scale", "number", values[3]),
        ("middle_shift_east", "Shift east at the middle of the points", "length", at_middle[0]),
        ("middle_shift_north", "Shift north there", "length", at_middle[1]),
    )
    lever = float(np.abs(problem.source).max())
    source, target = problem.clouds
    matrix = source.unit.factor * (matrix if source.mirrored == target.mirrored else matrix[:, ::-1])
    formula = np.column_stack([(east, north), matrix]) / target.unit.factor
    hull = MultiPoint(_adjusted(fitted).tolist()).convex_hull
    outline = np.array(getattr(hull, "exterior", hull).coords) + problem.origin[2:]
    parameters = [replace(parameter, lever=lever) for parameter in parameters]
    return Outcome(parameters, problem.origin[2:] + values[:2], outline, formula=formula)
