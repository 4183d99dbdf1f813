"""The types that an instrument measures along its sights."""

from __future__ import annotations

import math

import numpy as np

from .clues import Clues
from .instrument import Instrument
from .kind import SPACE, Equation, Kind, Words, divide
from .rows import Rows
from .space import Plane, Sight, View


def _both_ends(at_target: np.ndarray) -> np.ndarray:
    return at_target[:, None] * np.array([[-1.0], [1.0]])


def _bearing(plane: Plane, station: np.ndarray, target: np.ndarray) -> Equation:
    sight = plane.sight(station, target, 0.0, 0.0)
    square = sight.level**2
    at_target = sight.gradient(divide(sight.north, square), divide(-sight.east, square))
    return np.arctan2(sight.east, sight.north), at_target


def _raised_sight(rows: Rows, view: View) -> Sight:
    return view.instrument.sight(rows.station, rows.target, rows.hi, rows.ht)


def map_scale(rows: Rows, view: View) -> np.ndarray:
    """Roughly, the length on the map of a measured metre."""
    diagonal = np.full((len(rows.index), 2), math.sqrt(0.5))
    return np.hypot(*view.instrument.to_map(rows.station, rows.target, diagonal).T)


def _on_map(angles: np.ndarray, view: View) -> np.ndarray:
    return -angles if view.space.mirrored else angles


class Distance(Kind):
    name = "distance"
    synonyms: Words = (
        "dist",
        "hd",
        "hdist",
        "horizontal distance",
        "horiz dist",
        "hz distance",
        "h distance",
        "length",
    )
    sighted = taped = True
    limits, limits_in_words = (1e-9, math.inf), "greater than 0"

    def evaluate(self, rows: Rows, view: View) -> Equation:
        length, sight = view.instrument.level_distance(rows.station, rows.target)
        return length, _both_ends(sight.gradient(divide(sight.east, sight.level), divide(sight.north, sight.level)))

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return instrument.of_distance(np.where(np.isfinite(rows.value), rows.value, fore))

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("distance", rows.station, rows.target, rows.value * map_scale(rows, view))


class Slope(Distance):
    name = "slope"
    synonyms = ("slope distance", "slope dist", "sdist", "s distance", "spatial distance")
    axes = SPACE
    raised = True

    def evaluate(self, rows: Rows, view: View) -> Equation:
        sight = _raised_sight(rows, view)
        along = (divide(part, sight.length) for part in (sight.east, sight.north, sight.up))
        return sight.length, _both_ends(sight.gradient(*along))

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("slope", rows.station, rows.target, rows.value * map_scale(rows, view), rows.ht - rows.hi)


class Direction(Kind):
    name = "direction"
    synonyms: Words = (
        "dir",
        "hz",
        "horizontal direction",
        "circle reading",
        "horizontal circle",
        "hcr",
        "ha",
        "hz reading",
        "hz circle",
        "hz direction",
        "horizontal reading",
    )
    power = 0
    oriented = sighted = True
    limits, limits_in_words = (-2 * math.tau, 2 * math.tau), "within two full circles"

    def evaluate(self, rows: Rows, view: View) -> Equation:
        bearing, at_target = _bearing(view.instrument, rows.station, rows.target)
        return bearing, _both_ends(at_target)

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return instrument.of_direction(fore)

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("direction", rows.station, rows.target, _on_map(rows.value, view), rows.orientation)


class Azimuth(Direction):
    name = "azimuth"
    synonyms = ("az", "azi", "bearing", "brg")
    oriented = False
    needs_north = True

    def evaluate(self, rows: Rows, view: View) -> Equation:
        bearing, at_target = _bearing(view.compass, rows.station, rows.target)
        return bearing, _both_ends(at_target)

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        pointing = np.column_stack([np.sin(rows.value), np.cos(rows.value)])
        on_map = view.compass.to_map(rows.station, rows.target, pointing)
        angles, turned = np.arctan2(*on_map.T), rows.orientation >= 0
        clues.add("bearing", *rows.ends[~turned].T, angles[~turned])
        clues.add("direction", *rows.ends[turned].T, angles[turned], rows.orientation[turned])


class Angle(Direction):
    name = "angle"
    synonyms = ("ang", "horizontal angle", "angle right", "hz angle", "h angle", "horiz angle", "hor angle")
    oriented = False
    ends = 3

    def evaluate(self, rows: Rows, view: View) -> Equation:
        fore, at_target = _bearing(view.instrument, rows.station, rows.target)
        back, at_back = _bearing(view.instrument, rows.station, rows.back)
        return fore - back, np.stack([at_back - at_target, at_target, -at_back], axis=1)

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return instrument.of_angle(fore, back, rows.value)

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("angle", rows.station, rows.target, rows.back, _on_map(rows.value, view))

    def in_words(self, names: list[str]) -> str:
        return "{2}-{0}-{1}".format(*names)

    def outline(self, places: np.ndarray) -> np.ndarray:
        """An azimuth mark has no place: from one, only the other sight is drawn."""
        return np.where(np.isnan(places[:, 2:]), places, places[:, [2, 0, 1]])


class Zenith(Kind):
    name = "zenith"
    synonyms: Words = ("zen", "za", "zenith angle", "zenith distance", "z angle", "vz", "v")
    power = 0
    sighted = raised = two_faces = True
    axes = SPACE
    limits, limits_in_words = (0.0, math.pi + 1e-9), "between 0 and a full circle"

    def evaluate(self, rows: Rows, view: View) -> Equation:
        sight = _raised_sight(rows, view)
        square = sight.length**2
        outwards = divide(sight.up, sight.level * square)
        at_target = sight.gradient(outwards * sight.east, outwards * sight.north, divide(-sight.level, square))
        return np.arctan2(sight.level, sight.up) - sight.bending * sight.level, _both_ends(at_target)

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return np.full(len(fore), instrument.zenith)

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("zenith", rows.station, rows.target, rows.value, rows.ht - rows.hi)


class Vertical(Zenith):
    name = "vertical"
    synonyms = ("vertical angle", "elevation angle", "va")
    two_faces = False
    limits = (-math.pi / 2 - 1e-9, math.pi / 2 + 1e-9)
    limits_in_words = (
        "within a quarter circle of the horizon (an angle from straight up is the type or column 'zenith')"
    )

    def evaluate(self, rows: Rows, view: View) -> Equation:
        zenith, gradient = super().evaluate(rows, view)
        return math.pi / 2 - zenith, -gradient

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("zenith", rows.station, rows.target, math.pi / 2 - rows.value, rows.ht - rows.hi)
