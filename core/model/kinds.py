"""The observation types. Each is one class, and one entry of ``KINDS``; no other module asks what type a row is."""

from __future__ import annotations

import math

import numpy as np

from ..units import Units
from .clues import Clues
from .instrument import Instrument
from .rows import Rows
from .space import Plane, Sight, View

Equation = tuple[np.ndarray, np.ndarray]
Words = tuple[str, ...]
PLANE, SPACE = (0, 1), (0, 1, 2)


class Kind:
    """An observation type. All methods work on all its rows at once."""

    name = ""
    synonyms: Words = ()
    angular = False
    ends = 2  # 1: a station; 2: and a target; 3: and a backsight
    axes: tuple[int, ...] = PLANE  # the coordinates of its points that it depends on
    oriented = False  # the rows of a set share an unknown that is subtracted from the value
    sighted = False  # measured along the line between its points, which therefore must not coincide
    raised = False  # runs from the instrument to the target, not from mark to mark
    two_faces = False  # a reading beyond the half circle is one of the second face
    levelled = False  # its precision follows the length of the route
    component = -1  # 0, 1 or 2 for a type that is one row of three in the input
    geocentric = False
    needs_north = False
    limits = (-math.inf, math.inf)
    limits_in_words = ""

    @property
    def lone_axis(self) -> int:
        """The axis of a type that depends on only one, else -1."""
        return self.axes[0] if len(self.axes) == 1 else -1

    @property
    def planar(self) -> bool:
        return self.axes != (2,)

    @property
    def vertical(self) -> bool:
        return 2 in self.axes

    @property
    def spatial(self) -> bool:
        return self.axes == SPACE or self.component >= 0

    def evaluate(self, rows: Rows, view: View) -> Equation:
        """The computed values, and their derivatives by row, end and axis."""
        raise NotImplementedError

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        """Standard deviations from the instrument model, given the lengths of the sights."""
        raise NotImplementedError

    def model_in_words(self, instrument: Instrument, units: Units) -> str:
        """The instrument model as it applies to this type, shown by two sights."""
        nowhere, right_angle = np.zeros(2, int), np.full(2, math.pi / 2)
        lengths = np.array([100.0, 1000.0])
        rows = Rows(
            nowhere, nowhere, nowhere, nowhere, right_angle if self.angular else lengths, nowhere, nowhere, nowhere
        )
        unit = units.angle_sd if self.angular else units.length_sd
        near, far = (
            f"{sd / unit.factor:.3g} {unit.name}" for sd in self.default_sd(instrument, rows, lengths, lengths)
        )
        return near if near == far else f"{near} at 100 m and {far} at 1 km"

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        """Tell what the rows say about start values. A type that does not takes no part in finding them."""


def _both_ends(at_target: np.ndarray) -> np.ndarray:
    return at_target[:, None] * np.array([[-1.0], [1.0]])


def _divide(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """A sight of no length has no direction to pull in."""
    return top / np.where(bottom == 0, np.inf, bottom)


def _bearing(plane: Plane, station: np.ndarray, target: np.ndarray) -> Equation:
    sight = plane.sight(station, target, 0.0, 0.0)
    square = sight.level**2
    at_target = sight.gradient(_divide(sight.north, square), _divide(-sight.east, square))
    return np.arctan2(sight.east, sight.north), at_target


def _raised_sight(rows: Rows, view: View) -> Sight:
    return view.instrument.sight(rows.station, rows.target, rows.hi, rows.ht)


def _map_scale(rows: Rows, view: View) -> np.ndarray:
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
    sighted = True
    limits, limits_in_words = (1e-9, math.inf), "greater than 0"

    def evaluate(self, rows: Rows, view: View) -> Equation:
        length, sight = view.instrument.level_distance(rows.station, rows.target)
        return length, _both_ends(sight.gradient(_divide(sight.east, sight.level), _divide(sight.north, sight.level)))

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return instrument.of_distance(np.where(np.isfinite(rows.value), rows.value, fore))

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("distance", rows.station, rows.target, rows.value * _map_scale(rows, view))


class Slope(Distance):
    name = "slope"
    synonyms = ("slope distance", "slope dist", "sdist", "s distance", "spatial distance")
    axes = SPACE
    raised = True

    def evaluate(self, rows: Rows, view: View) -> Equation:
        sight = _raised_sight(rows, view)
        along = (_divide(part, sight.length) for part in (sight.east, sight.north, sight.up))
        return sight.length, _both_ends(sight.gradient(*along))

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("slope", rows.station, rows.target, rows.value * _map_scale(rows, view), rows.ht - rows.hi)


class Direction(Kind):
    name = "direction"
    synonyms: Words = ("dir", "hz", "horizontal direction", "circle reading", "horizontal circle", "hcr", "ha")
    angular = oriented = sighted = True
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
        clues.add("bearing", rows.station, rows.target, np.arctan2(*on_map.T))


class Angle(Direction):
    name = "angle"
    synonyms = ("ang", "horizontal angle", "angle right")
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


class Zenith(Kind):
    name = "zenith"
    synonyms: Words = ("zen", "za", "zenith angle", "zenith distance", "z angle", "vz", "v")
    angular = sighted = raised = two_faces = True
    axes = SPACE
    limits, limits_in_words = (0.0, math.pi + 1e-9), "between 0 and a full circle"

    def evaluate(self, rows: Rows, view: View) -> Equation:
        sight = _raised_sight(rows, view)
        square = sight.length**2
        outwards = _divide(sight.up, sight.level * square)
        at_target = sight.gradient(outwards * sight.east, outwards * sight.north, _divide(-sight.level, square))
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


class Difference(Kind):
    def __init__(self, name: str, axis: int, *synonyms: str) -> None:
        self.name, self.synonyms, self.axes, self.levelled = name, synonyms, (axis,), name == "dh"

    def evaluate(self, rows: Rows, view: View) -> Equation:
        return view.plane.baseline(rows.station, rows.target, self.axes[0])

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return instrument.of_levelling(fore) if self.levelled else instrument.of_distance(fore)

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("difference", rows.station, rows.target, self.axes[0], rows.value)


class Coordinate(Kind):
    ends = 1

    def __init__(self, name: str, axis: int, *synonyms: str) -> None:
        self.name, self.synonyms, self.axes = name, synonyms, (axis,)

    def evaluate(self, rows: Rows, view: View) -> Equation:
        axis = self.axes[0]
        gradient = np.zeros((len(rows.index), 1, 3))
        gradient[:, 0, axis] = 1
        return view.coordinates[rows.station, axis] + view.origin[axis], gradient

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return np.full(len(fore), instrument.coordinate)

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("coordinate", rows.station, self.axes[0], rows.value)


class Vector(Difference):
    """One component of a vector along the network's own axes."""

    def __init__(self, component: int) -> None:
        super().__init__("vector", component, "vec")
        self.component = component

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        return instrument.of_baseline(fore)


class Gnss(Vector):
    """One component of a baseline along the geocentric axes."""

    geocentric = True

    def __init__(self, component: int) -> None:
        self.name, self.synonyms, self.axes = "gnss", ("gps", "gnss baseline", "gps baseline"), SPACE
        self.component = component

    def evaluate(self, rows: Rows, view: View) -> Equation:
        return view.satellite.baseline(rows.station, rows.target, self.component)

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        clues.add("baseline", rows.station, rows.target, self.component, rows.value)


COORDINATES = (Coordinate("east", 0, "easting"), Coordinate("north", 1, "northing"), Coordinate("height", 2))

KINDS: tuple[Kind, ...] = (
    Direction(),
    Angle(),
    Azimuth(),
    Zenith(),
    Vertical(),
    Distance(),
    Slope(),
    Difference("dh", 2, "d height", "delta h", "height difference", "height diff", "levelling", "leveling", "level"),
    Difference("d_east", 0, "de", "delta east"),
    Difference("d_north", 1, "dn", "delta north"),
    *COORDINATES,
    *(Vector(component) for component in range(3)),
    *(Gnss(component) for component in range(3)),
)


def code_of(name: str) -> int:
    """The index in ``KINDS`` of a type, or of its first component."""
    return next(code for code, kind in enumerate(KINDS) if kind.name == name)
