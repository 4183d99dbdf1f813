"""Conditions: the types that say something of a plane figure.

Their points are complex numbers, north + i east, so that the argument of a line is its azimuth. A gradient is such a
number too: the way in which a point must move for the value to grow.
"""

from __future__ import annotations

import math

import numpy as np

from ..units import Units, wrap
from .clues import Clues
from .instrument import Instrument
from .kind import Equation, Kind, Words, divide
from .rows import Rows
from .sightings import map_scale
from .space import View

_ROUNDING_OF_AREAS = 0.3  # square metres: the standard deviation of rounding to whole ones
_FLATTEST = 1e-6  # the sine of an arc, below which it would have no centre


class Condition(Kind):
    condition = True
    ends = 3

    def measure(self, points: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For ``points`` by row and end, of which the first is 0: the values, and the gradients at all but that."""
        raise NotImplementedError

    def evaluate(self, rows: Rows, view: View) -> Equation:
        sight = view.instrument.figure(rows.ends)
        points = (sight.north + 1j * sight.east).reshape(rows.ends.shape)
        with np.errstate(invalid="ignore"):  # points without a position
            values, gradient = self.measure(points, rows.value)
            gradient = np.column_stack([-gradient.sum(axis=1), gradient])
            if self.power:
                gradient -= (rows.value == 0)[:, None] * _shrinking(points, gradient)
        return values, sight.gradient(gradient.imag.ravel(), gradient.real.ravel()).reshape((*points.shape, 3))

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return instrument.condition * (np.hypot(1 / fore, 1 / back) if self.angular else np.ones(len(fore)))


def _shrinking(points: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The part of a gradient that only changes the figure's size.

    A length of 0 holds at any size. It must not pull that way, or it would shrink a network without a scale to nothing.
    """
    arms = points - points.mean(axis=1, keepdims=True)
    return arms * divide((gradient * arms.conjugate()).real.sum(axis=1), (np.abs(arms) ** 2).sum(axis=1))[:, None]


def _unit(line: np.ndarray) -> np.ndarray:
    return line * divide(np.ones(1), np.abs(line))


def _turning(line: np.ndarray) -> np.ndarray:
    """The gradient of a line's azimuth at its end."""
    return 1j * line * divide(np.ones(1), np.abs(line) ** 2)


def _cross(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return (one.conjugate() * other).imag


def _foot(places: np.ndarray) -> np.ndarray:
    """Of the third point on the line through the first two."""
    heading = _unit(places[:, 1] - places[:, 0])
    return places[:, 0] + heading * ((places[:, 2] - places[:, 0]) * heading.conjugate()).real


class Offset(Condition):
    name = "offset"
    synonyms: Words = ("ordinate",)
    taped = True

    def measure(self, points: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        heading = _unit(points[:, 1])
        seen = points[:, 2] * heading.conjugate()
        return seen.imag, np.column_stack([-seen.real * _turning(points[:, 1]), 1j * heading])

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("offset", *rows.ends.T, rows.value * map_scale(rows, view) * (-1 if view.space.mirrored else 1))

    def in_words(self, names: list[str]) -> str:
        return "of {2} from {0}-{1}".format(*names)

    def outline(self, places: np.ndarray) -> np.ndarray:
        return np.column_stack([_foot(places), places[:, 2]])


class OnLine(Offset):
    name = "on_line"
    synonyms = ("point on line", "collinear", "in line")
    implied = 0.0

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        super().give_clues(rows, view, clues)
        clues.add("between", *rows.ends[np.isnan(view.coordinates[rows.back, 0])].T)

    def in_words(self, names: list[str]) -> str:
        return "{0}-{2}-{1}".format(*names)

    def outline(self, places: np.ndarray) -> np.ndarray:
        return places[:, [0, 2, 1]]


class Chainage(Condition):
    name = "chainage"
    synonyms = ("abscissa",)
    taped = True

    def measure(self, points: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        heading = _unit(points[:, 1])
        seen = points[:, 2] * heading.conjugate()
        return seen.real, np.column_stack([seen.imag * _turning(points[:, 1]), heading])

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("chainage", *rows.ends.T, rows.value * map_scale(rows, view))

    def in_words(self, names: list[str]) -> str:
        return "of {2} along {0}-{1}".format(*names)

    def outline(self, places: np.ndarray) -> np.ndarray:
        return np.column_stack([places[:, 0], _foot(places)])


class RightAngle(Condition):
    name = "right_angle"
    synonyms = ("square",)
    power = 0
    implied = math.pi / 2
    limits = (0.9 * math.pi / 2 + 1e-6, math.pi / 2 / 0.9 - 1e-6)
    limits_in_words = "empty, or close to a quarter circle (any other is the type 'angle')"

    def measure(self, points: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        angle = np.angle(points[:, 1] * points[:, 2].conjugate())
        return np.abs(angle), np.copysign(1, angle)[:, None] * _turning(points[:, 1:]) * [1, -1]

    def in_words(self, names: list[str]) -> str:
        return "{2}-{0}-{1}".format(*names)

    def outline(self, places: np.ndarray) -> np.ndarray:
        return places[:, [2, 0, 1]]


class Parallel(Condition):
    name = "parallel"
    synonyms: Words = ("parallel lines",)
    power = 0
    ends = 4
    legs = ((0, 1), (2, 3))
    implied = 0.0
    limits, limits_in_words = (-math.tau, math.tau), "empty, or within a full circle"

    def measure(self, points: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, second = points[:, 1], points[:, 3] - points[:, 2]
        angle = observed + wrap(2 * (np.angle(second * first.conjugate()) - observed)) / 2
        return angle, np.column_stack([-_turning(first), -_turning(second), _turning(second)])

    def in_words(self, names: list[str]) -> str:
        return "{}-{} and {}-{}".format(*names)

    def outline(self, places: np.ndarray) -> np.ndarray:
        """Both lines, and a bar between their middles."""
        first, second = places[:, :2], places[:, 2:]
        return np.column_stack([first, first.mean(axis=1), second.mean(axis=1), second])


class Perpendicular(Parallel):
    name = "perpendicular"
    synonyms = ("perpendicular lines",)
    implied = math.pi / 2


class OnCircle(Condition):
    name = "on_circle"
    synonyms = ("point on circle", "on arc", "point on arc")
    ends = 4
    implied = 0.0
    taped = True

    def measure(self, points: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each of the three moves the circle outwards by its own radial move, times its barycentric weight."""
        one, point, other = points[:, 1:].T
        flat = np.abs(_cross(one, other)) < _FLATTEST * np.abs(one * other) / 2
        other = np.where(flat, other * (1 + 1j * _FLATTEST), other)
        share = divide(np.ones(1), _cross(one, other))
        centre = 0.5j * share * (np.abs(other) ** 2 * one - np.abs(one) ** 2 * other)
        outside = divide((point * (point - 2 * centre).conjugate()).real, np.abs(point - centre) + np.abs(centre))
        outwards = _unit(points[:, 1:] - centre[:, None])
        foot = point - outside * outwards[:, 1]
        weights = np.column_stack([-share * _cross(foot, other), np.ones(len(foot)), -share * _cross(one, foot)])
        return outside, weights * outwards

    def in_words(self, names: list[str]) -> str:
        return "{2} on {0}-{1}-{3}".format(*names)

    def outline(self, places: np.ndarray) -> np.ndarray:
        """Through the four in their order along the arc, which leaves out the longest side."""
        order = np.argsort(np.angle(places - places.mean(axis=1, keepdims=True)), axis=1)
        ring = np.take_along_axis(places, order, axis=1)
        first = np.nan_to_num(np.abs(ring - np.roll(ring, 1, axis=1))).argmax(axis=1)
        return np.take_along_axis(ring, (first[:, None] + np.arange(4)) % 4, axis=1)


class Area(Condition):
    name = "area"
    synonyms = ("registered area", "parcel area")
    power = 2
    open_ended = taped = True
    limits, limits_in_words = (1e-9, math.inf), "greater than 0"

    def measure(self, points: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        following, preceding = np.roll(points, -1, axis=1), np.roll(points, 1, axis=1)
        area = _cross(points, following).sum(axis=1) / 2
        return np.abs(area), (0.5j * np.copysign(1, area)[:, None] * (preceding - following))[:, 1:]

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return np.hypot(_ROUNDING_OF_AREAS, instrument.area * rows.value)

    def model_in_words(self, instrument: Instrument, units: Units) -> str:
        unit = self.units(units)[1]
        return f"{100 * instrument.area:g} % of it with {_ROUNDING_OF_AREAS / unit.factor:.2g} {unit.name}"

    def in_words(self, names: list[str]) -> str:
        return "-".join(names if len(names) <= 6 else [*names[:4], "...", names[-1]])

    def outline(self, places: np.ndarray) -> np.ndarray:
        return np.column_stack([places, places[:, 0]])
