"""Units, as factors to the metres and radians that are used inside."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

METRES = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048, "us-ft": 1200 / 3937}
RADIANS = {
    "deg": math.pi / 180,
    "dms": math.pi / 180,  # once unpacked
    "gon": math.pi / 200,
    "rad": 1.0,
    "arcsec": math.pi / 648_000,
    "arcmin": math.pi / 10_800,
    "mgon": math.pi / 200_000,
    "cc": math.pi / 2_000_000,
    "mrad": 1e-3,
}


@dataclass(frozen=True)
class Unit:
    name: str
    factor: float

    @staticmethod
    def of(name: str) -> Unit:
        return Unit(name, METRES[name] if name in METRES else RADIANS[name])


@dataclass(frozen=True)
class Units:
    """The user's units in one run."""

    coordinate: Unit
    height: Unit
    length: Unit
    length_sd: Unit
    angle_in: Unit
    angle_sd: Unit

    @property
    def angle(self) -> Unit:
        """The unit that angles come out in."""
        return Unit.of("gon" if self.angle_in.name == "gon" else "deg")

    @property
    def axes(self) -> np.ndarray:
        """Metres in one unit of east, north and height."""
        return np.array([self.coordinate.factor, self.coordinate.factor, self.height.factor])


METRIC = Units(*map(Unit.of, ("m", "m", "m", "mm", "deg", "arcsec")))


def angle_sd_unit(asked: str | None, angle: str) -> Unit:
    """The one that was asked for; for anything else, such as 'auto', the one that goes with the unit of the angles."""
    return Unit.of(asked if asked is not None and asked in RADIANS else "mgon" if angle == "gon" else "arcsec")


def wrap(angle: np.ndarray) -> np.ndarray:
    """The same angles between minus and plus half a circle."""
    return angle - math.tau * np.rint(angle / math.tau)


def positive(angle: np.ndarray, period: float = math.tau) -> np.ndarray:
    """The same angles from zero up to, but not at, the period."""
    with np.errstate(invalid="ignore"):  # numpy 1.20 warns of NaN here
        turned = np.mod(angle, period)
    return np.where(turned > period - 1e-13, 0.0, turned)
