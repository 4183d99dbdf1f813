"""What an observation type has to tell."""

from __future__ import annotations

import math

import numpy as np

from ..units import Unit, Units
from .areas import square
from .clues import Clues
from .instrument import Instrument
from .rows import Rows
from .space import View

Equation = tuple[np.ndarray, np.ndarray]
Words = tuple[str, ...]
PLANE, SPACE = (0, 1), (0, 1, 2)


class Kind:
    """An observation type. All methods work on all its rows at once."""

    name = ""
    synonyms: Words = ()
    power = 1  # of length in its unit: 0 for an angle, 2 for an area
    ends = 2  # 1: a station; 2: and a target; 3: and a backsight; beyond that, further points
    open_ended = False  # may have more points than ``ends``
    condition = False  # says something of a figure, and runs along no line of sight
    implied = math.nan  # the value of a row that states none
    taped = False  # follows the scale of its plan
    axes: tuple[int, ...] = PLANE  # the coordinates of its points that it depends on
    oriented = False  # the rows of a set share an unknown that is subtracted from the value
    sighted = False  # measured along the line between its points, which therefore must not coincide
    raised = False  # runs from the instrument to the target, not from mark to mark
    two_faces = False  # a reading beyond the half circle is one of the second face
    levelled = False  # its precision follows the length of the route
    component = -1  # 0, 1 or 2 for a type that is one row of three in the input
    geocentric = False
    needs_north = False  # and follows the rotation of its plan
    legs = ((0, 1), (0, 2))  # the ends of the two lines whose lengths bear on its precision
    limits = (-math.inf, math.inf)
    limits_in_words = ""

    @property
    def angular(self) -> bool:
        return self.power == 0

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

    def units(self, units: Units) -> tuple[Unit, Unit]:
        """Those that its values, and its residuals and standard deviations, come out in."""
        return ((units.angle, units.angle_sd), (units.length, units.length_sd), (square(units.length),) * 2)[self.power]

    def evaluate(self, rows: Rows, view: View) -> Equation:
        """The computed values, and their derivatives by row, end and axis."""
        raise NotImplementedError

    def default_sd(self, instrument: Instrument, rows: Rows, fore: np.ndarray, back: np.ndarray) -> np.ndarray:
        """Standard deviations from the instrument model, given the lengths of the two ``legs``."""
        raise NotImplementedError

    def model_in_words(self, instrument: Instrument, units: Units) -> str:
        """The instrument model as it applies to this type, shown by two sights."""
        nowhere, lengths, unit = np.zeros(2, int), np.array([100.0, 1000.0]), self.units(units)[1]
        values = np.full(2, math.pi / 2) if self.angular else lengths
        rows = Rows(nowhere, np.zeros((2, self.ends), int), values, nowhere, nowhere, nowhere)
        near, far = (
            f"{sd / unit.factor:.3g} {unit.name}" for sd in self.default_sd(instrument, rows, lengths, lengths)
        )
        return near if near == far else f"{near} at 100 m and {far} at 1 km"

    def give_clues(self, rows: Rows, view: View, clues: Clues) -> None:
        """Tell what the rows say about start values. A type that does not takes no part in finding them."""

    def in_words(self, names: list[str]) -> str:
        """The points of one row, for a message."""
        return "-".join(names)

    def outline(self, places: np.ndarray) -> np.ndarray:
        """The line that shows each row, through ``places`` by row and end, which are x + iy."""
        return places


def divide(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """A sight of no length has no direction to pull in."""
    return top / np.where(bottom == 0, np.inf, bottom)
