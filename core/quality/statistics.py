"""Critical values and multipliers. ``scipy.special`` serves, because ``scipy.stats`` takes a second to import."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

MEDIAN_OF_NORMAL = 0.6745  # of the size of a standard normal variable


def chi_square(dof: np.ndarray | float, tail: float) -> np.ndarray:
    """The value that is exceeded with probability ``tail``."""
    return special.chdtri(dof, tail)


@dataclass(frozen=True)
class GlobalTest:
    """Two-sided: the variance factor should lie between ``low`` and ``high``."""

    verdict: str
    low: float
    high: float

    @staticmethod
    def of(vtpv: float, dof: int, confidence: float) -> GlobalTest:
        if dof <= 0:
            return GlobalTest("none", math.nan, math.nan)
        low, high = (float(chi_square(dof, tail)) / dof for tail in ((1 + confidence) / 2, (1 - confidence) / 2))
        return GlobalTest(
            "too large" if vtpv / dof > high else "too small" if vtpv / dof < low else "passed", low, high
        )


def confidence_multiplier(dimensions: int, confidence: float, dof: int | None) -> float:
    """From a standard ellipse or deviation to a confidence one; ``dof`` when the variance factor was estimated."""
    if dof is None:
        return math.sqrt(chi_square(dimensions, 1 - confidence))
    return math.sqrt(dimensions * special.fdtri(dimensions, dof, confidence))


@dataclass(frozen=True)
class OutlierTest:
    """Baarda's w, or with ``studentised`` Pope's tau, and their forms for several values at once."""

    alpha: float
    power: float
    studentised: bool = False

    @property
    def critical_w(self) -> float:
        return float(special.ndtri(1 - self.alpha / 2))

    @property
    def detectable(self) -> float:
        """The size, in its own standard deviations, of an error that the test finds with the stated power."""
        return self.critical_w + float(special.ndtri(self.power))

    def critical(self, dimensions: np.ndarray, vtpv: float, dof: int) -> np.ndarray:
        """By how much leaving out that many values may lower ``vtpv`` before they count as an outlier."""
        sizes = np.arange(1, 4)
        if not self.studentised:
            limits = chi_square(sizes, self.alpha)
        elif vtpv < 1e-12 * dof:  # a perfect fit, whose tau are rounding errors
            limits = np.full(3, np.inf)
        else:
            share = special.betaincinv(sizes / 2, np.maximum(dof - sizes, 1) / 2, 1 - self.alpha)
            limits = np.where(dof > sizes, share * vtpv, np.inf)
        return limits[np.maximum(dimensions, 1) - 1]
