"""The types that are coordinates, or differences of them."""

from __future__ import annotations

import numpy as np

from .clues import Clues
from .instrument import Instrument
from .kind import SPACE, Equation, Kind
from .rows import Rows
from .space import View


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
